/* Survives reading a mapped file past its end, which happens if another program shortens it. */
#pragma once

#include <stdbool.h>

#ifdef _WIN32
static bool catch_faults(void) { return false; }
#define UNLESS_FAULT(faulted, statement) statement
#else
#include <setjmp.h>
#include <signal.h>

/* Where this thread goes on a bus error, while it is reading what may be a mapped file. */
static _Thread_local sigjmp_buf *volatile recovery;

static void on_bus_error(int number) {
    if (recovery) siglongjmp(*recovery, 1);
    signal(number, SIG_DFL);
    raise(number);
}

/* False if the signal is blocked, or if the program has a use of its own for it. */
static bool catch_faults(void) {
    /* The signal stays unblocked in the handler, so a jump need not restore the mask. */
    struct sigaction old, ours = {.sa_handler = on_bus_error, .sa_flags = SA_NODEFER};
    sigset_t blocked;
    if (pthread_sigmask(SIG_BLOCK, NULL, &blocked) || sigismember(&blocked, SIGBUS)) return false;
    if (sigaction(SIGBUS, NULL, &old)) return false;
    if (old.sa_handler != SIG_DFL) return old.sa_handler == on_bus_error;
    sigemptyset(&ours.sa_mask);
    return sigaction(SIGBUS, &ours, NULL) == 0;
}

/* Runs a statement that holds no resource. A bus error cuts it short, and sets `faulted`. */
#define UNLESS_FAULT(faulted, statement) \
    do {                                 \
        sigjmp_buf here;                 \
        if (sigsetjmp(here, 0)) {        \
            faulted = true;              \
        } else {                         \
            recovery = &here;            \
            statement;                   \
        }                                \
        recovery = NULL;                 \
    } while (0)
#endif
