"""messages.py with one small block for each copy. A `Measured` also needs a dict and floats."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from cpython.tuple cimport PyTuple_SET_ITEM
from libc.string cimport memcpy, memset

from protocols.node import Measured, Message

cdef extern from *:
    """
    #include <stddef.h>
    #include <structmember.h>
    #define item_offset(index) (offsetof(PyTupleObject, ob_item) + (index) * sizeof(PyObject*))
    #define new_member(form, member) PyDescr_NewMember((PyTypeObject*)(form), member)
    #if PY_VERSION_HEX >= 0x030E0000
    #define forget_hash(tuple) (((PyTupleObject*)(tuple))->ob_hash = -1)
    #else
    #define forget_hash(tuple) ((void)0)
    #endif
    #define allocate(form) ((PyTypeObject*)(form))->tp_alloc((PyTypeObject*)(form), 4)
    #define untracked(form) PyObject_GC_NewVar(PyObject, (PyTypeObject*)(form), 4)
    #define items_of(tuple) (((PyTupleObject*)(tuple))->ob_item)
    """
    void forget_hash(object) noexcept
    object allocate(object)
    object untracked(object)
    PyObject** items_of(PyObject*) noexcept
    Py_ssize_t Py_SIZE(PyObject*) noexcept
    void* Py_TYPE(PyObject*) noexcept
    void PyObject_GC_UnTrack(void*) noexcept
    void PyObject_GC_Del(void*) noexcept

    ctypedef struct PyMemberDef:
        const char* name
        int type
        Py_ssize_t offset
        int flags
    enum: T_OBJECT_EX, READONLY
    Py_ssize_t item_offset(int) noexcept
    object new_member(object, PyMemberDef*)

    ctypedef struct PyGetSetDef:
        const char* name
        void* get
        void* set
        void* closure
    ctypedef struct PyType_Slot:
        int slot
        void* pfunc
    ctypedef struct PyType_Spec:
        const char* name
        int basicsize
        unsigned int flags
        PyType_Slot* slots
    enum: Py_tp_dealloc, Py_tp_getset, Py_TPFLAGS_DEFAULT
    object PyType_FromSpecWithBases(PyType_Spec*, object)

cdef enum:
    FLAG_VALUES = 16

cdef enum:
    DISTANCE, BEARING, RSSI, KINDS

cdef struct Readings:  # they lie after the tuple's items
    size_t known  # a bit for each value
    double values[KINDS]

cdef type MessageType = Message
cdef list field_names = [name.encode() for name in Message._fields]
cdef PyMemberDef fields[4]


cdef quicken_fields():
    """The interpreter reads a slot inline, where a named tuple's field costs it a call."""
    cdef int i
    for i in range(4):
        fields[i].name = <bytes>field_names[i]
        fields[i].type, fields[i].offset, fields[i].flags = T_OBJECT_EX, item_offset(i), READONLY
        setattr(Message, Message._fields[i], new_member(Message, fields + i))


quicken_fields()


cpdef new_message(type form, sender, kind, body, audible):
    if form is not MessageType and not issubclass(form, MessageType):
        raise TypeError(f"{form} is no Message")
    message = allocate(form)
    forget_hash(message)
    Py_INCREF(sender)
    PyTuple_SET_ITEM(message, 0, sender)
    Py_INCREF(kind)
    PyTuple_SET_ITEM(message, 1, kind)
    Py_INCREF(body)
    PyTuple_SET_ITEM(message, 2, body)
    Py_INCREF(audible)
    PyTuple_SET_ITEM(message, 3, audible)
    # Decoded data is in no cycle, and leaving the collector's list later would touch cold memory.
    PyObject_GC_UnTrack(<void*>message)
    if type(body) is tuple:
        PyObject_GC_UnTrack(<void*>body)
    return message


cdef inline check_message(message):
    if not (isinstance(message, tuple) and Py_SIZE(<PyObject*>message) == 4):
        raise TypeError("only a Message can be copied")


cpdef list flagged(message, audibility):
    check_message(message)
    cdef list heard = [None] * FLAG_VALUES, copies = []
    cdef Py_ssize_t bits
    sender, kind, body, _ = <tuple>message
    for flags in audibility:
        bits = flags
        copy = heard[bits] if 0 <= bits < FLAG_VALUES else None
        if copy is None:
            copy = new_message(MessageType, sender, kind, body, flags)
            if 0 <= bits < FLAG_VALUES:
                heard[bits] = copy
        copies.append(copy)
    return copies


# Measured copies

cdef inline Readings* readings_of(PyObject* copy) noexcept:
    return <Readings*>(items_of(copy) + Py_SIZE(copy))


cdef object read(PyObject* copy, void* kind):
    cdef Readings* readings = readings_of(copy)
    return readings.values[<size_t>kind] if readings.known >> <size_t>kind & 1 else None


cdef int write(PyObject* copy, PyObject* value, void* kind) except -1:
    cdef Readings* readings = readings_of(copy)
    if value == NULL or <object>value is None:
        readings.known &= ~(1 << <size_t>kind)
    else:
        readings.values[<size_t>kind] = <object>value
        readings.known |= 1 << <size_t>kind
    return 0


cdef void discard(PyObject* copy) noexcept:
    cdef PyObject* form = <PyObject*>Py_TYPE(copy)
    cdef Py_ssize_t i
    PyObject_GC_UnTrack(copy)
    for i in range(Py_SIZE(copy)):
        Py_XDECREF(items_of(copy)[i])
    PyObject_GC_Del(copy)
    Py_XDECREF(form)


def _as_measured(copy):
    known = {name: getattr(copy, name) for name in ("distance", "bearing", "rssi")}
    return Measured, tuple(copy), known


cdef PyGetSetDef attributes[KINDS + 1]


cdef object new_form():
    cdef size_t kind
    attributes[DISTANCE].name, attributes[BEARING].name = "distance", "bearing"
    attributes[RSSI].name = "rssi"
    for kind in range(KINDS):
        attributes[kind].get, attributes[kind].set = <void*>read, <void*>write
        attributes[kind].closure = <void*>kind
    cdef PyType_Slot slots[3]
    slots[0] = PyType_Slot(Py_tp_dealloc, <void*>discard)
    slots[1] = PyType_Slot(Py_tp_getset, &attributes[0])
    slots[2] = PyType_Slot(0, NULL)
    cdef PyType_Spec spec
    memset(&spec, 0, sizeof(spec))
    spec.name, spec.flags, spec.slots = "protocols.node.Measured", Py_TPFLAGS_DEFAULT, slots
    spec.basicsize = Message.__basicsize__ + sizeof(Readings)
    form = PyType_FromSpecWithBases(&spec, (Message,))
    form.__reduce__ = _as_measured  # for `copy`
    return form


cdef object Form = new_form()


cdef fill(list copies, size_t kind, list values, diary):
    if len(values) != len(copies):
        raise ValueError("each copy needs one reading")
    cdef bytes entry = PyBytes_FromStringAndSize(NULL, len(values) * sizeof(double))
    cdef char* out = PyBytes_AS_STRING(entry)
    cdef Readings* readings
    cdef Py_ssize_t i
    for i in range(len(copies)):
        readings = readings_of(<PyObject*>copies[i])
        readings.values[kind] = values[i]
        readings.known |= 1 << kind
        memcpy(out + i * sizeof(double), readings.values + kind, sizeof(double))
    diary.update(entry)


cpdef list measured(list messages, list distances, list bearings, diary):
    cdef list copies = [None] * len(messages)
    cdef Py_ssize_t i, field
    for i in range(len(copies)):
        message = messages[i]
        check_message(message)
        copy = untracked(Form)  # a decoded message is in no cycle, so the collector need not look
        forget_hash(copy)
        readings_of(<PyObject*>copy).known = 0
        for field in range(4):
            Py_INCREF(<object>items_of(<PyObject*>message)[field])
            PyTuple_SET_ITEM(copy, field, <object>items_of(<PyObject*>message)[field])
        copies[i] = copy
    if distances is not None:
        fill(copies, DISTANCE, distances, diary)
    if bearings is not None:
        fill(copies, BEARING, bearings, diary)
    return copies
