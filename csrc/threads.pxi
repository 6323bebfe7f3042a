# A parallel loop on threads that last for one call. A pool, such as OpenMP's, would hang in a
# forked child. CPython's thread layer exists on every platform and needs no compiler flag.

from libc.stdint cimport int64_t


cdef extern from "pythread.h" nogil:
    ctypedef void *PyThread_type_lock
    enum: WAIT_LOCK
    unsigned long PYTHREAD_INVALID_THREAD_ID
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock lock)
    int PyThread_acquire_lock(PyThread_type_lock lock, int wait)
    void PyThread_release_lock(PyThread_type_lock lock)
    unsigned long PyThread_start_new_thread(void (*run)(void *) noexcept nogil, void *argument)


cdef extern from "stdlib.h" nogil:
    void *malloc(size_t size)
    void free(void *pointer)


ctypedef void (*Job)(void *context, int64_t index) noexcept nogil


cdef struct Team:
    Job job
    void *context
    int64_t count, started, finished
    int members  # the last one to leave frees the team
    PyThread_type_lock guard  # over the three counters
    PyThread_type_lock done  # held until every job has finished


cdef int in_parallel(Job job, void *context, int64_t count, int n_threads) except -1:
    """Call job(context, index) for each index below count, without the GIL."""
    cdef int64_t index
    cdef int helpers = min(n_threads, count) - 1, _helper
    if helpers < 1:
        with nogil:
            for index in range(count):
                job(context, index)
        return 0

    cdef Team *team = <Team *>malloc(sizeof(Team))
    if team == NULL:
        raise MemoryError
    team[0] = Team(job, context, count, 0, 0, 1, PyThread_allocate_lock(), PyThread_allocate_lock())
    if team.guard == NULL or team.done == NULL:
        disband(team)
        raise MemoryError
    PyThread_acquire_lock(team.done, WAIT_LOCK)
    PyThread_acquire_lock(team.guard, WAIT_LOCK)
    for _helper in range(helpers):
        # The jobs of a thread that cannot start fall to the others.
        team.members += PyThread_start_new_thread(assist, team) != PYTHREAD_INVALID_THREAD_ID
    PyThread_release_lock(team.guard)
    with nogil:
        work(team)
        # Waiting for the jobs, not the threads, costs nothing when a busy machine starts one late.
        PyThread_acquire_lock(team.done, WAIT_LOCK)
        PyThread_release_lock(team.done)
        leave(team)
    return 0


cdef void assist(void *team) noexcept nogil:
    work(<Team *>team)
    leave(<Team *>team)


cdef void work(Team *team) noexcept nogil:
    cdef int64_t index
    PyThread_acquire_lock(team.guard, WAIT_LOCK)
    while team.started < team.count:
        index = team.started
        team.started += 1
        PyThread_release_lock(team.guard)
        team.job(team.context, index)
        PyThread_acquire_lock(team.guard, WAIT_LOCK)
        team.finished += 1
        if team.finished == team.count:
            PyThread_release_lock(team.done)
    PyThread_release_lock(team.guard)


cdef void leave(Team *team) noexcept nogil:
    PyThread_acquire_lock(team.guard, WAIT_LOCK)
    team.members -= 1
    cdef bint last = team.members == 0
    PyThread_release_lock(team.guard)
    if last:
        disband(team)


cdef void disband(Team *team) noexcept nogil:
    if team.guard != NULL:
        PyThread_free_lock(team.guard)
    if team.done != NULL:
        PyThread_free_lock(team.done)
    free(team)
