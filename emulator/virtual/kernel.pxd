cimport cython

from emulator.agenda cimport Agenda
from emulator.core.station cimport Station
from emulator.core.wakes cimport Wake, Wakes

cdef double inf
cdef long long _PULSE_EVERY, _MANY_TICKS
cdef object _NOTHING, _BLOCK, reschedule


@cython.final
cdef class _Parking:
    pass


@cython.final
cdef class Kernel(Agenda):
    cdef readonly long long turns
    cdef public bint running
    cdef readonly bint fired_trio_timers
    cdef readonly Wakes wakes
    cdef readonly list trailing
    cdef double _window, _full_window, _timers_counted_from, _trio_time, _time_at_chores
    cdef long long _ticks, _compact_at
    cdef bint _tasks_ready
    cdef list _woken
    cdef object _timer_wakes, _runner, _suspect, _running_agent

    @cython.locals(agent=Station)
    cpdef double current_time(self) except? -1
    cpdef on_tick(self, list ready)
    @cython.locals(wake=Wake, time=double, barrier=double, trail=double)
    cdef _take_turn(self, double deadline)
    @cython.locals(wake=Wake, sleeper=Station)
    cdef _wake_until(self, double horizon)
    cdef _trail(self, double time)
    cdef bint _pass_barrier(self, double next_wake, double barrier, double deadline) except -1
    cdef _do_chores(self)


cdef double _next_time(list heap) except? -1
