"""wakes.py over an array of entries, each of which owns a reference to its wake-up."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.math cimport INFINITY


@cython.final
@cython.freelist(64)
cdef class Wake:
    pass


cdef bint wins_a_tie(Wake one, Wake other) noexcept:
    if one.sleeper.index != other.sleeper.index:
        return one.sleeper.index < other.sleeper.index
    return one.counter < other.counter


cdef inline bint sooner(Entry one, Entry other) noexcept:
    if one.time != other.time:
        return one.time < other.time
    return wins_a_tie(<Wake>one.wake, <Wake>other.wake)


cdef inline bint stale(Entry entry) noexcept:
    return (<Wake>entry.wake).task is None or (<Wake>entry.wake).time != entry.time


cdef inline void rise(Entry* heap, Py_ssize_t top, Py_ssize_t place, Entry entry) noexcept:
    while place > top and sooner(entry, heap[(place - 1) >> 1]):
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = entry


cdef inline void sink(Entry* heap, Py_ssize_t size, Py_ssize_t top, Entry entry) noexcept:
    """Down to a leaf and back up, which takes half the comparisons, as most entries end low."""
    cdef Py_ssize_t place = top, child = 2 * top + 1
    while child < size:
        if child + 1 < size:
            child += sooner(heap[child + 1], heap[child])
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    rise(heap, top, place, entry)


@cython.final
cdef class Wakes:
    def __dealloc__(self):
        while self._size:
            self._size -= 1
            Py_XDECREF(self._heap[self._size].wake)
        PyMem_Free(self._heap)

    def __len__(self):
        return self._size

    cpdef Wake add(self, double time, Station sleeper, long long counter, task, bint for_mail):
        cdef Wake wake = Wake.__new__(Wake)
        wake.sleeper, wake.counter, wake.task, wake.for_mail = sleeper, counter, task, for_mail
        self.move(wake, time)
        return wake

    cpdef move(self, Wake wake, double time):
        cdef void* grown
        if wake is None or wake.sleeper is None:
            raise TypeError("a wake-up needs a sleeper")
        wake.time = time
        if not time < INFINITY:
            return
        if self._size == self._room:
            grown = PyMem_Realloc(self._heap, (2 * self._room + 64) * sizeof(Entry))
            if not grown:
                raise MemoryError
            self._heap, self._room = <Entry*>grown, 2 * self._room + 64
        Py_INCREF(wake)
        rise(self._heap, 0, self._size, Entry(time, <PyObject*>wake))
        self._size += 1

    cpdef Wake first(self):
        cdef PyObject* gone
        while self._size:
            if not stale(self._heap[0]):
                return <Wake>self._heap[0].wake
            gone = self._heap[0].wake
            self._size -= 1
            sink(self._heap, self._size, 0, self._heap[self._size])
            Py_XDECREF(gone)
        return None

    def compact(self):
        cdef Py_ssize_t i, kept = 0
        cdef list gone = [<Wake>self._heap[i].wake for i in range(self._size) if stale(self._heap[i])]
        for i in range(self._size):  # `gone` frees them once the heap is whole again
            if stale(self._heap[i]):
                Py_XDECREF(self._heap[i].wake)
            else:
                self._heap[kept] = self._heap[i]
                kept += 1
        self._size = kept
        for i in range(kept // 2 - 1, -1, -1):
            sink(self._heap, kept, i, self._heap[i])

    def clear(self):
        while self._size:
            self._size -= 1
            Py_XDECREF(self._heap[self._size].wake)
