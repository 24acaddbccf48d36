/* The usual spellings of ISO 8601 to ticks. rvgen/input/timestamps.py reads the rarer ones. */
#include "binding.h"

/* In the order of the patterns in timestamps.py. */
enum { DATE, TIME, DATETIME, UTC };

#define SECOND INT64_C(1000000)
#define DAY (86400 * SECOND)
#define UNREAD INT64_MIN
#define DAYS_BEFORE_1970 719162 /* from 0001-01-01 */

/* Each of these moves `at` past what it reads. The NUL that ends a cell stops them all. */
INLINE bool take(const char **at, char sought) { return **at == sought && ++*at; }

INLINE bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

INLINE bool take_number(const char **at, int digits, int least, int most, int *number) {
    for (*number = 0; digits; digits--) {
        if (!is_digit(**at)) return false;
        *number = 10 * *number + (*(*at)++ - '0');
    }
    return least <= *number && *number <= most;
}

INLINE bool take_day(const char **at, int64_t *days) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int year, month, day;
    if (!take_number(at, 4, 1, 9999, &year) || !take(at, '-') ||
        !take_number(at, 2, 1, 12, &month) || !take(at, '-'))
        return false;
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    int length = before[month] - before[month - 1] + (is_leap && month == 2), past = year - 1;
    if (!take_number(at, 2, 1, length, &day)) return false;
    int in_year = before[month - 1] + (is_leap && month > 2) + day - 1;
    *days = 365 * past + past / 4 - past / 100 + past / 400 + in_year - DAYS_BEFORE_1970;
    return true;
}

/* Digits beyond the microsecond are dropped. */
INLINE bool take_clock(const char **at, int64_t *ticks) {
    int hour, minute, second, digits = 0;
    if (!take_number(at, 2, 0, 23, &hour) || !take(at, ':') || !take_number(at, 2, 0, 59, &minute))
        return false;
    *ticks = (60 * hour + minute) * 60 * SECOND;
    if (!take(at, ':')) return true;
    if (!take_number(at, 2, 0, 59, &second)) return false;
    *ticks += second * SECOND;
    if (!take(at, '.') && !take(at, ',')) return true;
    for (int64_t worth = SECOND / 10; is_digit(**at) && digits < 12; worth /= 10, digits++)
        *ticks += worth * (*(*at)++ - '0');
    return digits > 0;
}

/* Gives the ticks east of UTC. */
INLINE bool take_zone(const char **at, int64_t *ticks) {
    int hours, minutes = 0;
    take(at, ' ');
    if (take(at, 'Z')) return true;
    if (take(at, 'U')) return take(at, 'T') && take(at, 'C');
    bool is_west = take(at, '-');
    if (!(is_west || take(at, '+')) || !take_number(at, 2, 0, 23, &hours)) return false;
    if ((take(at, ':') || **at) && !take_number(at, 2, 0, 59, &minutes)) return false;
    *ticks = (60 * hours + minutes) * 60 * (is_west ? -SECOND : SECOND);
    return true;
}

static int64_t ticks_of(const char *at, int form) {
    int64_t days = 0, clock = 0, zone = 0;
    if (form == TIME) return take_clock(&at, &clock) && !*at ? clock : UNREAD;
    if (!take_day(&at, &days)) return UNREAD;
    if (form == DATE) return *at ? UNREAD : days;
    if (form == DATETIME && !*at) return days * DAY;
    if (!(take(&at, 'T') || take(&at, ' ')) || !take_clock(&at, &clock)) return UNREAD;
    if (form == UTC && !take_zone(&at, &zone)) return UNREAD;
    return *at ? UNREAD : days * DAY + clock - zone;
}

/* Fills `ticks` from as many NUL-ended cells: days for a date, and otherwise microseconds. */
FUNCTION(parse) {
    BUFFER(cells);
    BUFFER(ticks);
    int form;
    if (!PyArg_ParseTuple(args, "y*iw*", &cells, &form, &ticks) || !holds(&ticks, 0) ||
        !require(!cells.len || !((char *)cells.buf)[cells.len - 1], "no last cell"))
        return NULL;
    const char *at = cells.buf, *end = at + cells.len;
    int64_t *out = ticks.buf;
    size_t count = 0;
    Py_BEGIN_ALLOW_THREADS
    for (; count < items(&ticks) && at < end; at += strlen(at) + 1) out[count++] = ticks_of(at, form);
    Py_END_ALLOW_THREADS
    if (!require(count == items(&ticks) && at == end, "another count of cells")) return NULL;
    Py_RETURN_NONE;
}

MODULE(timestamps, EXPORT(parse))
