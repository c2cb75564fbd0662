cimport cython
from libc cimport math

cdef bint _same(one, other) except -1


cdef class _Series:
    cdef public long long count, size
    cdef public bint skipped
    cdef public double time, tick
    cdef public object value, times, values

    @cython.locals(tick=double, before=double, is_brief=bint)
    cpdef add_change(self, double time, value, crashes)
    cdef bint _repeats(self, double time, value, crashes) except -1


cdef class PublishedHistory:
    cdef list _by_agent
    cdef object _crashes
    cdef long long _most, _room
    cdef bint _keeps_repeats

    @cython.locals(own=dict, series=_Series, before=Py_ssize_t)
    cpdef note(self, double time, Py_ssize_t agent, name, value)
