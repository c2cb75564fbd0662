cimport cython

from emulator.core.station cimport Station, origin_of
from emulator.core.wakes cimport Wake
from emulator.network.traffic cimport Traffic
from emulator.observer cimport Observer
from emulator.packing cimport pack_simple
from emulator.virtual.kernel cimport Kernel
from emulator.virtual.radio cimport VirtualRadio

cdef double inf, _BRIEF
cdef object PARKING, current_task


cdef class VirtualNode(Station):
    cdef public bint live
    cdef double _clock_origin, _clock_reading, _clock_rate
    cdef readonly Kernel _kernel
    cdef VirtualRadio _radio
    cdef Traffic _traffic
    cdef Observer _observer
    cdef Wake _receiving
    cdef object _world, _scribe, _random, _storage, _seed
    cdef readonly dict published
    cdef readonly tuple watched
    cdef readonly int life
    cdef int _dead_calls

    @cython.locals(time=double, floor=double)
    cpdef double true_time(self) noexcept
    cpdef long long next_counter(self) noexcept
    cpdef alert(self, double arrival)
    cdef double _own_time(self, double true_time) noexcept
    @cython.locals(until=double)
    cdef double _after(self, double seconds) except? -1
    @cython.locals(until=double, arrival=double)
    cdef bint _must_wait(self, double timeout) except -1
    cdef _stop_waiting(self)
    cdef Wake _set_alarm(self, double time, long long counter, bint for_mail)
    @cython.locals(now=double)
    cdef _take(self)
    cdef bint _will_not_die(self) noexcept
