from emulator.invariants cimport Swarm

cdef double _INSTANT
cdef object _TIME, _WORLD, _LIFE, _ENVIRONMENT, UNSET

cdef bint _is_repeat(before, value) except -1


cdef class Observer:
    cdef readonly Swarm swarm
    cdef readonly object logs
    cdef readonly list published
    cdef readonly object alive
    cdef readonly bint reads_messages, watches_all
    cdef readonly dict watchers, crashes
    cdef public object record, on_publish, on_change
    cdef readonly object undecided
    cdef object _open, _ended
    cdef object _recorder, _on_error
    cdef set _wanted
    cdef public double time_noted
    cdef bint _shares_state
    cdef list _reading, _watching_all
    cdef object _invariants, _fail, _fail_check

    cpdef publish(self, time, Py_ssize_t agent, name, value)
    cpdef note_time(self, double time)
    cpdef check_change(self, double time, changed)
    cpdef note(self, event)
    cdef _check_message(self, event)
