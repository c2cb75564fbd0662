"""The compiled twin of neighbours.py, which documents it. It keeps rows in an array, not dicts."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.list cimport PyList_GET_ITEM
from cpython.mem cimport PyMem_Free, PyMem_Malloc, PyMem_Realloc
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_GET_SIZE
from cpython.version cimport PY_VERSION_HEX
from libc.math cimport fabs, isfinite
from libc.string cimport memset

cdef extern from *:
    """
    #if !defined(__GNUC__) && !defined(__clang__)
    #define __builtin_prefetch(address)
    #endif
    """
    void _prefetch "__builtin_prefetch"(const void* address) noexcept


cdef inline void _ask_for(record, Py_ssize_t index) noexcept:
    """Other agents made the beacons, so they are cache misses, which are cheaper all at once."""
    if isinstance(record, tuple) and 0 <= index < PyTuple_GET_SIZE(record):
        _prefetch(PyTuple_GET_ITEM(record, index))


cdef inline object _field(record, Py_ssize_t index):
    """record[index], as quick for a named tuple as for a plain one."""
    if isinstance(record, tuple) and 0 <= index < PyTuple_GET_SIZE(record):
        return <object>PyTuple_GET_ITEM(record, index)
    return record[index]


cdef struct Sum:
    double total, lost


cdef inline void _add(Sum* to, double value) noexcept:
    """As Python's `sum` does. From 3.12 on, it keeps what rounding loses (Neumaier's method)."""
    cdef double total = to.total + value
    if PY_VERSION_HEX >= 0x030C0000:
        if fabs(to.total) >= fabs(value):
            to.lost += (to.total - total) + value
        else:
            to.lost += (value - total) + to.total
    to.total = total


cdef inline double _result(Sum of) noexcept:
    return of.total + of.lost if of.lost and isfinite(of.lost) else of.total


def dot(weights, values):
    cdef Sum products = Sum(0.0, 0.0)
    cdef Py_ssize_t row
    for row in range(min(len(weights), len(values))):
        _add(&products, <double>weights[row] * <double>values[row])
    return _result(products)


def means_by_flag(double own, values, bytes flags not None):
    cdef Sum[4] sums
    cdef Py_ssize_t[4] counts
    cdef Py_ssize_t row, bit
    cdef unsigned char bits
    cdef double[2] by_bit = [-0.0, 0.0]  # adding -0 changes nothing, and is cheaper than a branch
    for bit in range(4):
        sums[bit], counts[bit] = Sum(own, 0.0), 1
    for row in range(len(flags)):
        by_bit[1], bits = values[row], flags[row]
        for bit in range(4):
            _add(&sums[bit], by_bit[bits >> bit & 1])
            counts[bit] += bits >> bit & 1
    return [_result(sums[bit]) / counts[bit] for bit in range(4)]


cdef class Column:
    cdef Py_ssize_t _field

    def __init__(self, field):
        self._field = field

    def __get__(self, heard, _):
        beacons = heard.beacons
        for beacon in beacons:
            _ask_for(beacon, self._field)
        return [_field(beacon, self._field) for beacon in beacons]


cdef inline int* _slot(int* table, size_t slots, Row* rows, long long sender) noexcept:
    """Where a hash table of row numbers has this sender, or else -1. It is never full."""
    cdef size_t at = (<unsigned long long>sender * 0x9E3779B97F4A7C15ULL >> 32) & (slots - 1)
    while table[at] >= 0 and rows[table[at]].sender != sender:
        at = (at + 1) & (slots - 1)
    return table + at


cdef class Neighbours:
    def __cinit__(self, str kind):
        self._kind, self._bodies = kind, []

    def __dealloc__(self):
        PyMem_Free(self._rows)

    def __len__(self):
        return len(self._bodies)

    def __iter__(self):
        return iter([self._rows[row].sender for row in range(len(self._bodies))])

    def take(self, list mail not None, long long since):
        cdef Py_ssize_t most = len(self._bodies) + len(mail)
        cdef size_t slots = 8
        while slots < 2 * <size_t>most:
            slots *= 2
        self._reserve(most)
        cdef int* scratch = <int*>PyMem_Malloc(2 * slots * sizeof(int))
        if not scratch:
            raise MemoryError
        try:
            memset(scratch, -1, 2 * slots * sizeof(int))
            return self._take(mail, since, scratch, slots)
        finally:
            PyMem_Free(scratch)

    cdef tuple _take(self, list mail, long long since, int* scratch, size_t slots):
        cdef Row* rows = self._rows
        cdef list bodies = self._bodies, others = []
        cdef int known = len(bodies), count = known, senders = 0, row, number
        cdef int* last = scratch + slots  # by row: which mail is its last beacon
        cdef int* order = last + slots // 2  # the rows that have mail, by their first beacon
        cdef int* slot
        cdef long long sender, news, highest = 0
        cdef unsigned char flags
        for message in mail:
            for number in range(3):
                _ask_for(message, number)
        for row in range(known):
            _prefetch(PyList_GET_ITEM(bodies, row))
            _slot(scratch, slots, rows, rows[row].sender)[0] = row
        for number in range(len(mail)):
            message = mail[number]
            if _field(message, 1) != self._kind:
                others.append(message)
                continue
            _ask_for(_field(message, 2), 0)
            sender = _field(message, 0)
            slot = _slot(scratch, slots, rows, sender)
            if slot[0] < 0:
                slot[0], rows[count] = count, Row(sender, -1, 0)
                count += 1
            if last[slot[0]] < 0:
                order[senders] = slot[0]
                senders += 1
            last[slot[0]] = number
        for number in range(senders):
            row = order[number]
            message = mail[last[row]]
            body, flags = _field(message, 2), _field(message, 3)
            news = _field(body, 0)
            if news > highest or not number:
                highest = news
            if news < since:
                continue
            if row < known:
                bodies[row] = body
            else:  # new rows come in order, so this closes the gaps that old news leaves
                rows[len(bodies)] = rows[row]
                row = len(bodies)
                bodies.append(body)
            rows[row].flags = flags
            if rows[row].rank < 0:
                rows[row].rank = self._ranked
                self._ranked += 1
        return highest, others

    def beacons(self):
        cdef bytes flags = PyBytes_FromStringAndSize(NULL, len(self._bodies))
        for row in range(len(self._bodies)):
            PyBytes_AS_STRING(flags)[row] = self._rows[row].flags
        return self._bodies[:], flags

    def expire(self):
        cdef list bodies = [None] * self._ranked
        cdef Py_ssize_t count = len(self._bodies)
        self._reserve(count + self._ranked)
        cdef Row* rows = self._rows
        for row in range(count):  # by way of the spare rows
            if rows[row].rank >= 0:
                rows[count + rows[row].rank] = Row(rows[row].sender, -1, rows[row].flags)
                bodies[rows[row].rank] = self._bodies[row]
        for row in range(self._ranked):
            rows[row] = rows[count + row]
        self._bodies, self._ranked = bodies, 0

    cdef int _reserve(self, Py_ssize_t rows) except -1:
        if rows > self._room:
            grown = <Row*>PyMem_Realloc(self._rows, rows * sizeof(Row))
            if not grown:
                raise MemoryError
            self._rows, self._room = grown, rows
        return 0
