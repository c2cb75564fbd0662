"""The twin of motion_core.py."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from libc.math cimport fabs, hypot
from libc.string cimport memcpy

COMMAND, MOTION, SURVEY, CONTACT = range(4)


cpdef double length(double complex way) noexcept:
    return hypot(way.real, way.imag)  # as Python's abs. Cython's own may square the parts


cpdef double complex point(double x, double y) noexcept:
    cdef double complex made = 0
    made.real, made.imag = x, y  # x + y * 1j would lose the sign of a zero
    return made


cpdef int write_row(
    bytearray table, Py_ssize_t row, double since, double complex place, double complex velocity,
    double heading, double turn,
) except -1:
    cdef double[10] cells = [
        since, 0, place.real, place.imag, velocity.real, velocity.imag, heading, 0, turn, 0
    ]
    if not 0 <= row < len(table) // <Py_ssize_t> sizeof(cells):
        raise IndexError("the table has no such row")
    memcpy(<char *> table + row * sizeof(cells), cells, sizeof(cells))
    return 0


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


cdef enum:
    MOST = 64  # of an answer, which is sorted by insertion


@cython.final
cdef class Grid:
    """Cells a little wider than the reach, wrapped so that any floor fits a table of fixed size."""

    is_quick = True

    def __cinit__(self, bytes places not None, bytes present not None, double reach):
        cdef Py_ssize_t count = len(present), agent, cell
        cdef const double *at = <const double *> <const char *> places
        cdef const char *there = present
        if len(places) != 2 * count * sizeof(double):
            raise ValueError("there must be a place for each body")
        self._places, self._present, self._reach, self._side = places, present, reach, 4
        if not 1e-100 < reach < 1e100:
            return
        for agent in range(2 * count):
            if there[agent // 2] and not fabs(at[agent]) < 1e8 * reach:
                return
        while self._side * self._side < count:
            self._side *= 2
        self._starts = <int *> PyMem_Calloc(self._side * self._side + 1, sizeof(int))
        self._spots = <Spot *> PyMem_Calloc(count + 1, sizeof(Spot))
        if self._starts == NULL or self._spots == NULL:
            raise MemoryError
        for agent in range(count):  # a counting sort
            if there[agent]:
                cell = self._cell(self._line(at[2 * agent]), self._line(at[2 * agent + 1]))
                self._starts[cell] += 1
        for cell in range(self._side * self._side):
            self._starts[cell + 1] += self._starts[cell]
        for agent in reversed(range(count)):
            if there[agent]:
                cell = self._cell(self._line(at[2 * agent]), self._line(at[2 * agent + 1]))
                self._starts[cell] -= 1
                self._spots[self._starts[cell]] = Spot(at[2 * agent], at[2 * agent + 1], agent)

    def __dealloc__(self):
        PyMem_Free(self._starts)
        PyMem_Free(self._spots)

    @cython.cdivision(True)
    cdef long long _line(self, double coordinate) noexcept:
        return <long long> (coordinate / (1.001 * self._reach) + 2e8)  # positive, so it rounds down

    cdef Py_ssize_t _cell(self, long long column, long long row) noexcept:
        return (row & (self._side - 1)) * self._side + (column & (self._side - 1))

    cpdef list around(self, Py_ssize_t agent):
        if self._spots == NULL or not (0 <= agent < len(self._present) and self._present[agent]):
            return None
        cdef const double *at = <const double *> <const char *> self._places
        cdef double x = at[2 * agent], y = at[2 * agent + 1], square
        cdef double limit = self._reach * self._reach
        cdef long long column = self._line(x), row = self._line(y)
        cdef int[MOST + 1] found
        cdef int count = 0, unsure = 0, step, index, other, place
        cdef bint near
        cdef Py_ssize_t cell
        cdef Spot spot
        for step in range(9):
            cell = self._cell(column - 1 + step % 3, row - 1 + step // 3)
            for index in range(self._starts[cell], self._starts[cell + 1]):
                spot = self._spots[index]
                square = (spot.x - x) * (spot.x - x) + (spot.y - y) * (spot.y - y)
                near = (square < limit * (1 + 1e-9)) & (spot.agent != agent)
                unsure |= near & (square >= limit * (1 - 1e-9))
                found[count] = spot.agent  # without a branch, which no processor could predict
                count += near
                if count > MOST:
                    return None
        if unsure:
            return None
        for index in range(1, count):
            other, place = found[index], index
            while place and found[place - 1] > other:
                found[place] = found[place - 1]
                place -= 1
            found[place] = other
        return [found[index] for index in range(count)]
