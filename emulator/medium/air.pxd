cimport cython

cdef struct Receiver:
    double power
    # Of the frame that it follows. `place` is the receiver's in that frame's footprint.
    double signal, spoilage, spoilt, since
    int sender, place, mode


@cython.final
cdef class Frame:
    cdef readonly object sender, footprint
    cdef readonly double start
    cdef object _arrays
    cdef Py_ssize_t _size
    cdef Py_ssize_t* _agents
    cdef double* _power
    cdef unsigned char* _fates

    cpdef bytes fates_of(self, agents)
    cpdef tuple readings(self, agents, bytes fates)


cdef class Air:
    cdef readonly Py_ssize_t frames
    cdef object _decoder, _meter, _fading, _fade, _draw_luck, _arrays, _luck
    cdef dict _on_air
    cdef Receiver* _receivers
    cdef Py_ssize_t _size, _points, _luck_left
    cdef double* _next_luck
    cdef double* _ratios
    cdef double* _curve
    cdef double* _following_since
    cdef double* _followed
    cdef double _last_start, _threshold, _noise, _sensitivity, _least_ratio, _margin
    cdef bint _tells_meter

    cpdef bint follows(self, Py_ssize_t agent) except -1
    cpdef bint is_clear(self, Py_ssize_t agent) except -1
    cpdef set_mode(self, Py_ssize_t agent, int mode, double now)
    cpdef Frame begin(self, sender, footprint, double now)
    cpdef end(self, Frame frame, double now)
