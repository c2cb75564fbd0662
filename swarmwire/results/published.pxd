cimport cython


cdef class _Series:
    cdef readonly long long count, size, stride
    cdef double time
    cdef object value, times, values

    cpdef long long weight(self, long long cap)
    cpdef thin(self, long long cap)


cdef class PublishedHistory:
    cdef list _by_agent
    cdef long long _most, _cap, _weight

    @cython.locals(own=dict, series=_Series, size=cython.longlong, cap=cython.longlong,
                   count=cython.longlong)
    cpdef note(self, double time, Py_ssize_t agent, name, value)
