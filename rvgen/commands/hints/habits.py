"""What people type who come from other tools, and what it is in rvgen. The first match is taken.

A hint that does another job is worse than none: where two jobs are as likely, add no line.
Each needs a command line in tests/commands/test_habits.py on which it fires.
"""

from typing import NamedTuple


class Habit(NamedTuple):
    """`typed` holds regular expressions for runs of words, joined by " & ".

    The first run starts the line, and the others stand anywhere. `meant` takes their place, in
    front of the words that are left. `matching.py` says what {file}, {n} and the like stand for.
    """

    typed: str
    meant: str
    # It is printed before the line that works.
    note: str = ""


# Other tools' names for a command.
COMMANDS = {
    "shuffle": "shuf permute permutation perm subsample",
    "sample": "generate gen draw simulate",
    "summary": "stats summarize summarise",
    "describe": "info show",
    "test": "kstest ks ks-test gof",
    "table": "data dataset csv",
    "split": "train-test-split train_test_split partition kfold",
}
# Other tools' names for an option. The first that the command has is taken.
OPTIONS = {
    "--trials": "size n",
    "--shape": "k alpha",
    "-n": "size n N num number samples rows length times k reps",
    "--sd": "std stdev stddev sdev deviation",
    "--variance": "var",
    "--scale": "theta",
    "--df": "dof nu",
    "--exponent": "s a alpha",
    "--rate": "lambda lam",
    "--mean": "average avg m",
    "--mu": "meanlog",
    "--sigma": "sdlog",
    "--a": "shape1",
    "--b": "shape2",
    "--low": "from lo lower start a",
    "--high": "to hi upper end stop b sides",
    "--seed": "s random-state random-seed set-seed",
    "--decimals": "round precision places dp",
    "--columns": "cols ncol",
    "--column": "col c field",
    "--probs": "p prob probabilities",
    "--values": "choices items labels options",
    "--repeat": "replace replacement with-replacement",
    "--fraction": "p prob probability",
    "--input-range": "range",
    "--quantiles": "p percentiles quantile",
    "--at": "x",
    "--weight-column": "weights weight",
    "--strata": "stratify by",
    "--family": "dist distribution",
    "--against": "dist distribution",
    "--header": "headers keep-header",
    "--output": "out outfile",
    "--until": "duration time end stop to",
    "--gaps": "interval every",
    "--alphabet": "chars charset characters",
    "--length": "len",
}

_DRAW = "(sample )?"
# This is `sample` when no distribution follows it.
_SAMPLE = "sample(?! {distribution} )"
_RANGE = r"{n1}(-|:|\.\.){n2}"
_UNIQUE = "--(unique|distinct|no-repeats?|(no|without)-replace(ment)?)|(--)?replace[= ](?i:f|false)"
_ONCE = "`shuffle` takes each line at most once, unless -r is given."
_ALPHA = "To `test`, --alpha is the chance that good values fail."
_PDF = "A formula is a density (--pdf), a CDF (--cdf) or a quantile function (--quantile)."
_INTO = "split {file} --into train-{file:name}=%s --into test-{file:name}=%s"
_DICE = 'sum --of "integer --high {n2}" --terms {n1}'

# These are tried first where the input comes from a pipe or a file.
PIPED = [
    Habit("(sample|pick|choose|shuffle) {n}", "shuffle -n {n}", _ONCE),
    Habit("(sample|pick|choose|shuffle) {share}", "shuffle -n {share:percent}"),
    Habit(_DRAW + "(-n|-k|--size) {n}(?! [^-])", "shuffle -n {n}", _ONCE),
    Habit("sample --frac {share}", "shuffle -n {share:percent}"),
]

HABITS = [
    # Dice
    Habit("(sample )?(dice|die|roll) {dice}", "sample {dice}"),
    Habit("(sample )?(dice|die|roll) {n}", "sample integer --high 6 -n {n}"),
    Habit("(sample )?(dice|die|roll) & --sides {n}", "sample integer --high {n}"),
    Habit("(sample )?(dice|die|roll)", "sample integer --high 6"),
    Habit("{dice}", "sample {dice}"),
    Habit("{command} 1?[dD]{n}", "{command} integer --high {n}"),
    Habit("{command} {n1}[dD]{n2}", "{command} " + _DICE),
    Habit("sample [dD]{n}{offset}", "sample 1d{n}{offset}"),
    Habit(
        "sample {n1}[dD]{n2}{offset}",
        f"table --drop dice 'dice={_DICE}' 'roll== dice{{offset}}'",
    ),
    Habit(
        "sample 4d{n}(kh?3|dl?1)",
        "table --drop d1,d2,d3,d4 'd=integer --high {n} --columns 4'"
        " 'roll== d1+d2+d3+d4 - min(d1,d2,d3,d4)'",
    ),
    Habit(_DRAW + "(flip|toss|bool|boolean)", "sample bernoulli"),
    # Without replacement
    Habit(f"shuffle & {_UNIQUE}", "shuffle"),
    Habit(
        f"sample integer & {_UNIQUE} & --(low|min) {{n1}} & --(high|max) {{n2}}",
        "shuffle -i {n1}-{n2}",
    ),
    Habit(f"sample integer & {_UNIQUE} & --(high|max) {{n}}", "shuffle -i 1-{n}"),
    Habit(f"sample discrete & {_UNIQUE} & --values {{list}}", "shuffle -e {list}"),
    Habit(f"sample (discrete|empirical) & {_UNIQUE} & --file {{x}}", "shuffle {x}"),
    # Whole numbers and dates
    Habit(r"sample\({n}\)", "shuffle -i 1-{n}"),
    Habit(r"sample\({n1}:{n2}\)", "shuffle -i {n1}-{n2}"),
    Habit(r"sample\({n1},{y}\)", "sample(1:{n1},{y})"),
    Habit(r"sample\({n1}:{n2},\s*(size\s*=\s*)?{n}\)", "shuffle -i {n1}-{n2} -n {n}"),
    Habit(
        r"sample\({n1}:{n2},\s*(size\s*=\s*)?{n},\s*(replace\s*=\s*)?T(RUE)?\)",
        "sample integer --low {n1} --high {n2} -n {n}",
    ),
    Habit(_DRAW + r"{day1}(\.\.|:|/| | to ){day2}", "sample date --low {day1} --high {day2}"),
    Habit("{command} (uniform|integer)(?= .* {day} )", "{command} date"),
    Habit(r"{command} (uniform|integer)(?= .* {day}T\d)", "{command} datetime"),
    Habit(_DRAW + _RANGE, "sample integer --low {n1} --high {n2}"),
    Habit(r"(sample |(jot )?-r )?{n} {n1} {n2}", "sample integer --low {n1} --high {n2} -n {n}"),
    Habit(_DRAW + "{n1} {n2}", "sample integer --low {n1} --high {n2}"),
    Habit(
        "{command} {distribution} & -(f|-format) {pattern}",
        "{command} {distribution} --pattern {pattern}",
    ),
    Habit("sample date & --year {n}", "sample date --low {n}-01-01 --high {n}-12-31"),
    # Lines of a file
    Habit("(pick|choose) {n} {x}", "shuffle -n {n} {x}"),
    Habit("(pick|choose) & -n {n}", "shuffle -n {n}"),
    Habit("(pick|choose)", "shuffle -n 1"),
    Habit(f"{_SAMPLE} & {{file}}", "shuffle {file}", _ONCE),
    Habit("{file}", "shuffle {file}", _ONCE),
    Habit("(sample )?-i {x}", "shuffle -i {x}"),
    Habit("(sample )?-e {x}", "shuffle -e {x}"),
    Habit("shuffle ({file} {n}|{n1} {file1})", "shuffle {file}{file1} -n {n}{n1}"),
    Habit("shuffle {file} {share}", "shuffle {file} -n {share:percent}"),
    Habit("shuffle {file} & (--)?frac[= ]1(.0)?", "shuffle {file}"),
    Habit("shuffle {file} & (--)?frac[= ]{share}", "shuffle {file} -n {share:percent}"),
    Habit("shuffle & (--)?frac[= ]{share}", "shuffle -n {share:percent}"),
    Habit(r"shuffle {n1}(-|:|\.\.| ){n2}(?! [^-])", "shuffle -i {n1}-{n2}"),
    Habit("shuffle (?=[^ ]*,){list}(?! [^-])", "shuffle -e {list}"),
    Habit("shuffle & --percent {x}", "shuffle -n {x}%"),
    Habit("shuffle {file} & --in-?place", "shuffle {file} -o {file}"),
    Habit("shuffle & --(from|low|min) {n1} & --(to|high|max) {n2}", "shuffle -i {n1}-{n2}"),
    Habit("shuffle {n}(?! [^-])", "shuffle -i 1-{n}"),
    Habit("split & {file} & --test([-_]size)?[= ]{size}", _INTO % ("rest", "{size}")),
    Habit("split & {file} & --(train([-_]size)?|frac|ratio)[= ]{size}", _INTO % ("{size}", "rest")),
    Habit(r"split {file} (?=\d\d.\d\d ){n1}[/: -]{n2}", _INTO % ("{n1}%", "{n2}%")),
    Habit("split {file} {share}(?! [^-])", _INTO % ("{share}", "rest")),
    Habit(
        "split {file} {n1}/{n2}/{n}", _INTO % ("{n1}%", "{n}%") + " --into valid-{file:name}={n2}%"
    ),
    Habit(
        "split {file} & (--?k|--n[-_]splits) {n}",
        "split {file} --folds {n} --into fold{{}}-{file:name}",
    ),
    # Looking at values
    Habit("cdf|pdf|pmf & {distribution} {x}", "describe {distribution} --at {x}"),
    Habit("quantile|ppf & {distribution} {x}", "describe {distribution} --quantiles {x}"),
    Habit(
        "describe (?!custom|discrete){distribution} & --(cdf|pdf) {x}",
        "describe {distribution} --at {x}",
    ),
    Habit("test {file} & --dist(ribution)? {x}", "test {x} {file}"),
    Habit("describe {file}", "summary {file}"),
    Habit("summary {distribution}", "describe {distribution}"),
    Habit("fit {distribution} {file}", "fit {file} --family {distribution}"),
    Habit("fit {file} {distribution}", "fit {file} --family {distribution}"),
    Habit("summary {file} {x}", "summary {file} --column {x}"),
    Habit("fit {file} {x}", "fit {file} --column {x}"),
    Habit("(plot )?histogram|hist", "plot hist"),
    Habit("qq(plot)?", "plot qq"),
    Habit("qqnorm", "plot qq --against normal"),
    Habit("scatter", "plot scatter"),
    Habit("(plot )?ecdf", "plot cdf"),
    # The shape of the output
    Habit(
        r"sample {distribution} & (-n(?= \d+x)|--size|--shape)(?! \d+,\d\d\d) {n1}[x,]{n2}",
        "sample {distribution} -n {n1} --columns {n2}",
    ),
    Habit("sample {distribution} & --csv|--sep[= ],", "sample {distribution} -f csv"),
    Habit("sample {distribution} & --jsonl?", "sample {distribution} -f jsonl"),
    # Other names
    Habit(_DRAW + "(float|real|double)", "sample uniform"),
    Habit("sample (truncnorm|truncated-normal)(?= --)", "sample normal"),
    Habit("lcg {x} {y} {x1}", "lcg -a {x} -c {y} -m {x1}"),
    Habit("lcg {x}(?! [^-])", "lcg --preset {x}"),
    # Parameters. NumPy's size comes last, and R's first.
    Habit("sample normal {n} 0 {x}", "sample normal --mean 0 --sd {x} -n {n}"),
    Habit(
        "sample (?=normal|uniform|integer|gamma|beta|binomial){distribution} {x} {y} {n}",
        "sample {distribution} {x} {y} -n {n}",
    ),
    Habit("{command} binomial & (--n |n=){n}", "{command} binomial --trials {n}"),
    Habit("test beta & --alpha {x} & --beta {y}", "test beta --a {x} --b {y}", _ALPHA),
    Habit("test stable(?! .*--stability) & --alpha {x}", "test stable --stability {x}", _ALPHA),
    Habit("{command} custom {x} {y} {x1}", "{command} custom --pdf {x} --min {y} --max {x1}", _PDF),
    Habit("sample custom {x}", "sample custom --pdf {x}", _PDF),
    Habit(r"(sample )?N\({n},\s*1\)", "sample normal --mean {n}"),
    Habit(_DRAW + r"(rnorm|randn)[ (]{n}\)?(?! [^-])", "sample normal -n {n}"),
    Habit(_DRAW + r"runif[ (]{n}\)?(?! [^-])", "sample uniform -n {n}"),
    Habit(
        "{command} uniform & --loc {x} & --scale {y}", "{command} uniform --low {x} --high {x}+{y}"
    ),
    Habit("{command} uniform & --scale {y}", "{command} uniform --high {y}"),
    Habit(
        "{command} lognormal & --mean {x} & --sigma {y}", "{command} lognormal --mu {x} --sigma {y}"
    ),
    Habit(
        "{command} lognormal & --(s|sigma|shape) {x} & --(scale|median) {y}",
        "{command} lognormal --mu log({y}) --sigma {x}",
    ),
    Habit(
        "{command} hypergeometric & --total {x} & --good {y}",
        "{command} hypergeometric --good {y} --bad {x}-{y}",
    ),
    Habit(
        "{command} (?=exp |gamma|logn|weib|chi){distribution} & --loc 0",
        "{command} {distribution}",
    ),
]

# What to say where no line is found.
NOTES = {
    "sample {dice}": "`rvgen table` can roll a die in each column, and compute with them.",
    f"sample & {_UNIQUE}": "`sample` draws with replacement. Draw more than you need, and drop the"
    " repeats: | awk '!seen[$0]++' | head",
    "sample & --sort(ed)?": "Pipe the values to sort -g.",
    "sample & --pmf": "List the values and their weights for `rvgen sample discrete`.",
    "sample date & --(weekdays?|business-days|workdays)": "In a table, add 0 to 4 days to a date"
    " that steps by 1w from a Monday.",
    "shuffle & -r|--repeat & --rounds": "For a bootstrap, `rvgen sample empirical --file FILE"
    " --columns N -n ROUNDS` writes a resample of N values on each row.",
    "(plot|plot hist) {distribution}": "`plot` draws values. Pipe them in from `rvgen sample`.",
    "(sample )?(password|passphrase|secret|token)": "rvgen is not for secrets: its engines can be"
    " predicted.",
    "sample & --(clip|clamp)": "--min and --max condition on a range. To clip, compute"
    " min(max(x, low), high) in `rvgen table`.",
    "(shuffle|split) & --no-header": "Without --header, the first line is like any other.",
    "(sample )?(list|--list|distributions)": "`rvgen help sample` lists the distributions.",
    "{command} gamma & --beta": "Books use beta for both --rate and --scale; give one of those.",
    r"(sample )?N\(.*": "Books put the variance or the SD second; give `rvgen sample normal` its"
    " --mean, and --variance or --sd.",
    _DRAW
    + r"(r(norm|unif|exp|gamma|beta|binom|pois|lnorm|t)\b|(np|numpy|rng|random|stats|scipy)\.)"
    "[^ ]*": "A call has rvgen's name for the distribution, and leaves the count to -n, as in rvgen"
    " sample 'normal(170, 8)' -n 10. `rvgen help sample` lists the names.",
    "test {file}": "The distribution comes first, with its parameters. `rvgen fit` finds both.",
}
