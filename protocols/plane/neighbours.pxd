cdef struct Row:
    long long sender
    int rank  # its place among those heard since the last expiry, or -1
    unsigned char flags


cdef class Neighbours:
    cdef str _kind
    cdef list _bodies  # one for each row
    cdef Row* _rows
    cdef Py_ssize_t _room
    cdef int _ranked

    cdef int _reserve(self, Py_ssize_t rows) except -1
    cdef tuple _take(self, list mail, long long since, int* scratch, size_t slots)
