cimport cython


@cython.final
cdef class Tally:
    cdef public long long sent, bytes, duplicated
    cdef readonly object dropped


@cython.final
cdef class Traffic:
    cdef readonly object kinds
    cdef public long long transmissions, delivered, unaired
    cdef public object gauges
