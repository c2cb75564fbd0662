cimport cython

from emulator.medium.air cimport Air, Frame


@cython.final
cdef class Transceivers:
    cdef Air air
    cdef object switch, footprint, longest_queue, turnaround, frames_of, slot, listening, backoff
    cdef list exponents, _events, _radios
    cdef readonly long long refused
    cdef long long _counter

    cdef schedule(self, time, rank, agent, event)
    cpdef at(self, time, agent, command)


@cython.final
cdef class _Transceiver:
    cdef Transceivers _all
    cdef Frame _frame
    cdef object _agent, _now, _free_at, _queue, _work, _wake
    cdef bint _alive, _on, _busy, _deaf

    cdef Frame _begin(self, job)
    cdef _stand_by(self)
    cdef _show(self, now)
