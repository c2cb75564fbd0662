cimport cython

cpdef double length(double complex way) noexcept
cpdef double complex point(double x, double y) noexcept
cpdef int write_row(
    bytearray table, Py_ssize_t row, double since, double complex place, double complex velocity,
    double heading, double turn,
) except -1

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

cdef struct Spot:
    double x, y
    int agent

@cython.final
cdef class Grid:
    cdef bytes _places, _present
    cdef double _reach
    cdef long long _side
    cdef int *_starts
    cdef Spot *_spots

    cdef long long _line(self, double coordinate) noexcept
    cdef Py_ssize_t _cell(self, long long column, long long row) noexcept
    cpdef list around(self, Py_ssize_t agent)
