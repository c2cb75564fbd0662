cimport cython

cpdef double length(double complex way) noexcept
cpdef double complex point(double x, double y) noexcept

cdef struct Entry:
    double time
    long long number
    int rank, agent, other

@cython.final
cdef class Agenda:
    cdef readonly long long count
    cdef Entry *_heap
    cdef Py_ssize_t _size, _room

    cpdef int add(self, double time, int rank, int agent, int other) except -1
    cpdef bint is_due(self, double now) noexcept
    cpdef (double, int, int, long long, int) pop(self)
