from cpython.object cimport PyObject
from libc.stdint cimport uint32_t, uint64_t

from emulator.core.draws cimport Draws

cdef enum:
    ORIGIN_BYTES = 16

cdef struct Letter:
    double arrival
    char origin[ORIGIN_BYTES]
    PyObject* message


cdef class Station:
    # All that a sender touches comes first.
    cdef Letter* _mail
    cdef uint32_t _size, _room
    cdef public double wake_by
    cdef uint32_t _ordered
    cdef public bint audited
    cdef public double time, paused_until, deaf_until
    cdef public long long turn, counter, notices, received
    cdef readonly Py_ssize_t index
    cdef readonly object address, diary

    cpdef alert(self, double arrival)
    cpdef post(self, double arrival, bytes origin, message)
    cpdef double first_arrival(self) noexcept
    cpdef tuple first(self)
    cpdef read_first(self, double now)
    cpdef list due(self, double now)
    cpdef list read_due(self, double now)
    cpdef list unread(self)
    cpdef keep_only(self, list mail)


cpdef bytes origin_of(double time, uint32_t address, uint32_t number)
cpdef bytes header_of(double time, uint64_t to)
cpdef Py_ssize_t scatter(
    list stations, receivers, copies, bytes origin, Draws draws,
    double loss_rate, double earliest, double spread, excess,
) except -1
