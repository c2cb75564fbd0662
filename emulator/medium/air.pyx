# cython: cdivision=True
"""air.py and its decoder, one receiver at a time: numpy's calls cost more than a footprint's work.

Each sum and product is taken in the same order as there, so that both give the same bits.
"""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY

from emulator.medium import decoding, energy, fates
from emulator.medium.model import milliwatts
from emulator.medium.propagation import Footprint
from emulator.streams import array_stream

cdef int HEARD = fates.HEARD, COLLISION = fates.COLLISION, WEAK = fates.WEAK, RANGE = fates.RANGE
cdef double AT_ONCE = decoding.AT_ONCE
cdef enum:
    RECOUNT_EVERY = 1024
    LUCK_AT_ONCE = 4096  # draws. A stream gives the same ones in lots of any size


cdef void* items(array, Py_ssize_t count, Py_ssize_t width) except? NULL:
    """They last as long as the numpy array does."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void* first = view.buf
    cdef bint fits = view.len == count * width
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"expected an array of {count} items of {width} bytes")
    return first


cdef inline double* floats(array, Py_ssize_t count) except? NULL:
    return <double*>items(array, count, sizeof(double))


cdef inline Py_ssize_t* numbers(array, Py_ssize_t count) except? NULL:
    return <Py_ssize_t*>items(array, count, sizeof(Py_ssize_t))


cdef class Frame:
    def __dealloc__(self):
        PyMem_Free(self._fates)

    cpdef bytes fates_of(self, agents):
        cdef Py_ssize_t n, place = 0, count = len(agents)
        cdef Py_ssize_t* wanted = numbers(agents, count)
        cdef bytes found = PyBytes_FromStringAndSize(NULL, count)
        cdef char* fate = PyBytes_AS_STRING(found)
        for n in range(count):
            fate[n] = self._fates[place] if touches(self, wanted[n], &place) else RANGE
        return found

    cpdef tuple readings(self, agents, bytes fates):
        cdef Py_ssize_t n, place = 0, count = len(fates)
        cdef Py_ssize_t* wanted = numbers(agents, count)
        cdef list hearers = [], strengths = []
        levels = self.footprint.dbm
        cdef double* dbm = floats(levels, self._size)
        for n in range(count):
            if fates[n] == HEARD and touches(self, wanted[n], &place):
                hearers.append(wanted[n])
                strengths.append(dbm[place])
        return hearers, strengths


cdef inline bint touches(Frame frame, Py_ssize_t agent, Py_ssize_t* place) noexcept:
    """Moves `place` on through the footprint, as far as the agent."""
    while place[0] < frame._size and frame._agents[place[0]] < agent:
        place[0] += 1
    return place[0] < frame._size and frame._agents[place[0]] == agent


cdef class Air:
    def __init__(self, medium, decoder, meter, Py_ssize_t size, seed):
        self._decoder, self._meter, self._fading = decoder, meter, medium.fading
        self._fade = array_stream(seed, "fading").standard_gamma
        self._draw_luck = array_stream(seed, "errors").standard_exponential
        self._on_air, self._last_start = {}, -1.0
        self._threshold = milliwatts(medium.csma.threshold)
        self._noise, self._sensitivity = decoder.noise, decoder.sensitivity
        self._least_ratio = decoder.least_ratio
        self._margin = -1.0 if medium.capture is None else milliwatts(medium.capture)
        self._arrays = decoder.curve, meter.following_since, meter.followed
        if decoder.curve:
            self._points = len(decoder.curve[0])
            self._ratios = floats(decoder.curve[0], self._points)
            self._curve = floats(decoder.curve[1], self._points)
        self._following_since = floats(meter.following_since, size)
        self._followed = floats(meter.followed, size)
        self._tells_meter = meter.minds_receiving
        self._receivers = <Receiver*>PyMem_Calloc(size, sizeof(Receiver))
        if not self._receivers:
            raise MemoryError
        self._size = size

    def __dealloc__(self):
        PyMem_Free(self._receivers)

    cpdef bint follows(self, Py_ssize_t agent) except -1:
        return receiver(self, agent).mode == COLLISION

    cpdef bint is_clear(self, Py_ssize_t agent) except -1:
        cdef Receiver* it = receiver(self, agent)
        return it.mode != COLLISION and it.power < self._threshold

    cpdef set_mode(self, Py_ssize_t agent, int mode, double now):
        cdef Receiver* it = receiver(self, agent)
        if it.mode == COLLISION:
            (<Frame?>self._on_air[it.sender])._fates[it.place] = mode or COLLISION
            release(self, agent, now)
        it.mode = mode

    cpdef Frame begin(self, sender, footprint, double now):
        self.frames += 1
        if not self.frames % RECOUNT_EVERY:
            recount(self)
        if self._fading:
            agents = footprint.agents
            faded = footprint.power * self._fade(self._fading, len(agents)) / self._fading
            footprint = Footprint(agents, faded, self._decoder)
        cdef Frame frame = new_frame(sender, footprint, now)
        cdef Py_ssize_t n, agent
        cdef Receiver* it
        cdef double signal, others
        cdef int number = sender
        cdef bint crowded = False, together = now == self._last_start
        self._last_start = now
        for n in range(frame._size):
            crowded |= receiver(self, frame._agents[n]).power != 0
        for n in range(frame._size):
            agent, signal = frame._agents[n], frame._power[n]
            it = &self._receivers[agent]
            if together and it.mode == COLLISION and it.signal < signal:
                if (<Frame?>self._on_air[it.sender]).start == now:
                    self.set_mode(agent, HEARD, now)
            others = it.power
            it.power = others + signal
            frame._fates[n] = it.mode
            if it.mode == COLLISION and crowded:
                charge(self, it, now)
            elif it.mode == HEARD and can_follow(self, signal, others):
                it.mode, it.sender, it.place, it.signal = COLLISION, number, n, signal
                it.spoilage, it.spoilt, it.since = spoilage(self, signal, others), 0.0, now
                self._following_since[agent] = now
                if self._tells_meter:
                    self._meter.draw(agent, energy.RECEIVING, now)
            elif it.mode == HEARD:
                frame._fates[n] = COLLISION
        self._on_air[sender] = frame
        return frame

    cpdef end(self, Frame frame, double now):
        del self._on_air[frame.sender]
        cdef Py_ssize_t n
        cdef Receiver* it
        cdef double luck
        cdef bint crowded = len(self._on_air) > 0
        for n in range(frame._size):
            it, luck = receiver(self, frame._agents[n]), next_luck(self)
            it.power = it.power - frame._power[n] if crowded else 0.0
            if frame._fates[n] == HEARD:
                it.mode = HEARD
                release(self, frame._agents[n], now)
                if spoilt_by(it, now) > luck:
                    frame._fates[n] = COLLISION
            elif crowded and it.mode == COLLISION:
                charge(self, it, now)
            if spoilage_alone(self, frame._power[n]) * (now - frame.start) > luck:
                frame._fates[n] = WEAK


cdef Frame new_frame(sender, footprint, double now):
    cdef Frame frame = Frame.__new__(Frame)
    frame.sender, frame.footprint, frame.start = sender, footprint, now
    agents, power = frame._arrays = footprint.agents, footprint.power
    frame._size = len(agents)
    frame._agents, frame._power = numbers(agents, frame._size), floats(power, frame._size)
    frame._fates = <unsigned char*>PyMem_Malloc(frame._size)
    if not frame._fates:
        raise MemoryError
    return frame


cdef inline Receiver* receiver(Air air, Py_ssize_t agent) except NULL:
    if not 0 <= agent < air._size:
        raise IndexError(f"there is no agent {agent}")
    return &air._receivers[agent]


cdef inline int release(Air air, Py_ssize_t agent, double now) except -1:
    air._followed[agent] += now - air._following_since[agent]
    air._following_since[agent] = INFINITY
    if air._tells_meter:
        air._meter.draw(agent, energy.LISTENING, now)
    return 0


cdef inline double next_luck(Air air) except -1:
    if not air._luck_left:
        air._luck = air._draw_luck(LUCK_AT_ONCE)
        air._next_luck = floats(air._luck, LUCK_AT_ONCE)
        air._luck_left = LUCK_AT_ONCE
    air._luck_left -= 1
    return air._next_luck[LUCK_AT_ONCE - 1 - air._luck_left]


cdef inline double spoilt_by(Receiver* it, double now) noexcept:
    return it.spoilt + it.spoilage * (now - it.since)


cdef inline void charge(Air air, Receiver* it, double now) noexcept:
    it.spoilt = spoilt_by(it, now)
    it.since, it.spoilage = now, spoilage(air, it.signal, it.power - it.signal)


cdef recount(Air air):
    cdef Py_ssize_t n
    cdef Frame frame
    for n in range(air._size):
        air._receivers[n].power = 0.0
    for frame in air._on_air.values():
        for n in range(frame._size):
            air._receivers[frame._agents[n]].power += frame._power[n]


# The decoder. A margin below 0 leaves capture to the error curve.


cdef inline bint can_follow(Air air, double signal, double others) noexcept:
    if air._margin < 0:
        return signal > air._sensitivity + air._least_ratio * others
    return signal > air._sensitivity and not drowned(air, signal, others)


cdef inline double spoilage(Air air, double signal, double others) noexcept:
    if air._margin < 0:
        return on_the_curve(air, signal / (air._noise + others))
    return AT_ONCE if drowned(air, signal, others) else spoilage_alone(air, signal)


cdef inline double spoilage_alone(Air air, double signal) noexcept:
    return on_the_curve(air, signal / air._noise) if signal > air._sensitivity else AT_ONCE


cdef inline bint drowned(Air air, double signal, double others) noexcept:
    return others > (air._sensitivity if air._margin == INFINITY else signal / air._margin)


cdef double on_the_curve(Air air, double ratio) noexcept:
    """numpy's interp, for ratios that rise evenly from 0."""
    cdef Py_ssize_t last = air._points - 1
    cdef double* x = air._ratios
    cdef double* y = air._curve
    if last < 0:
        return 0.0
    if not 0 < ratio < x[last]:
        return y[0] if ratio <= 0 else y[last]
    cdef Py_ssize_t n = <Py_ssize_t>(ratio / x[last] * last)
    while x[n] > ratio:
        n -= 1
    while x[n + 1] <= ratio:
        n += 1
    return (y[n + 1] - y[n]) / (x[n + 1] - x[n]) * (ratio - x[n]) + y[n]
