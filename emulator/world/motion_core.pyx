"""The twin of motion_core.py."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport hypot

COMMAND, MOTION, SURVEY, CONTACT = range(4)


cpdef double length(double complex way) noexcept:
    return hypot(way.real, way.imag)  # as Python's abs. Cython's own may square the parts


cpdef double complex point(double x, double y) noexcept:
    cdef double complex made = 0
    made.real, made.imag = x, y  # x + y * 1j would lose the sign of a zero
    return made


cdef inline bint precedes(const Entry *one, const Entry *other) noexcept:
    if one.time != other.time:
        return one.time < other.time
    if one.rank != other.rank:
        return one.rank < other.rank
    if one.agent != other.agent:
        return one.agent < other.agent
    return one.number < other.number


cdef inline void rise(Entry *heap, Py_ssize_t hole, Entry entry) noexcept:
    while hole and precedes(&entry, &heap[(hole - 1) >> 1]):
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = entry


@cython.final
cdef class Agenda:
    def __dealloc__(self):
        PyMem_Free(self._heap)

    cpdef int add(self, double time, int rank, int agent, int other) except -1:
        cdef Entry *larger
        if self._size == self._room:
            larger = <Entry *> PyMem_Realloc(self._heap, (2 * self._room + 64) * sizeof(Entry))
            if larger == NULL:
                raise MemoryError
            self._heap, self._room = larger, 2 * self._room + 64
        rise(self._heap, self._size, Entry(time, self.count, rank, agent, other))
        self._size += 1
        self.count += 1
        return 0

    cpdef bint is_due(self, double now) noexcept:
        return self._size > 0 and self._heap[0].time <= now

    cpdef (double, int, int, long long, int) pop(self):
        cdef Py_ssize_t hole = 0, child = 1
        PyErr_CheckSignals()
        if not self._size:
            raise IndexError("the agenda is empty")
        cdef Entry *heap = self._heap
        cdef Entry least = heap[0]
        self._size -= 1
        while child < self._size:
            if child + 1 < self._size:
                child += precedes(&heap[child + 1], &heap[child])
            heap[hole] = heap[child]
            hole, child = child, 2 * child + 1
        rise(heap, hole, heap[self._size])
        return least.time, least.rank, least.agent, least.number, least.other
