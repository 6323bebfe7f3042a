# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""A NumPy allocator that hands a large freed array's memory to the next array of its size.

malloc gives such memory back to the system, which must then map and clear it again. That is a
tenth to a third of the time of a fit to ten million edges. NumPy keeps its allocator in a context
variable, so other threads are left alone.
"""

from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from libc.string cimport memmove, memset, strcpy


cdef extern from *:
    """
    #define NPY_NO_DEPRECATED_API NPY_1_22_API_VERSION
    #define NPY_TARGET_VERSION NPY_1_22_API_VERSION
    #include "numpy/arrayobject.h"
    """
    ctypedef struct PyDataMemAllocator:
        void *ctx
        void *(*malloc)(void *, size_t) noexcept nogil
        void *(*calloc)(void *, size_t, size_t) noexcept nogil
        void (*free)(void *, void *, size_t) noexcept nogil

    ctypedef struct PyDataMem_Handler:
        char *name
        PyDataMemAllocator allocator

    PyObject *PyDataMem_DefaultHandler
    object PyDataMem_GetHandler()
    object PyDataMem_SetHandler(object)
    int _import_array() except -1


cdef enum:
    # malloc reuses smaller blocks itself, and holding them would only fragment its heap.
    LARGE = 1 << 24
    SLOTS = 64


cdef struct Block:
    void *memory
    size_t size


_import_array()
cdef object default = <object>PyDataMem_DefaultHandler
cdef PyDataMem_Handler handler
handler = (<PyDataMem_Handler *>PyCapsule_GetPointer(default, "mem_handler"))[0]
cdef PyDataMemAllocator plain = handler.allocator
# The GIL guards these. The oldest spare block comes first.
cdef Block[SLOTS] spare
cdef int count = 0, users = 0


cdef void *taken(int slot) noexcept:
    global count
    cdef void *memory = spare[slot].memory
    count -= 1
    memmove(&spare[slot], &spare[slot + 1], (count - slot) * sizeof(Block))
    return memory


cdef void give_back(size_t size) noexcept:
    """Free the oldest blocks, to at least ``size`` bytes if there are so many."""
    cdef size_t freed = 0, one
    while count and freed < size:
        one = spare[0].size
        plain.free(plain.ctx, taken(0), one)
        freed += one


cdef void *reused(size_t size) noexcept with gil:
    cdef int slot
    for slot in reversed(range(count)):
        if spare[slot].size == size:
            return taken(slot)
    # New memory displaces as much spare, so that the peak is what it would have been.
    give_back(size)
    return NULL


cdef bint kept(void *memory, size_t size) noexcept with gil:
    global count
    if not users:
        return False
    give_back(count == SLOTS)
    spare[count] = Block(memory, size)
    count += 1
    return True


cdef void *allocate(void *context, size_t size) noexcept nogil:
    cdef void *memory = reused(size) if size >= LARGE else NULL
    return memory if memory else plain.malloc(context, size)


cdef void *allocate_zeros(void *context, size_t items, size_t each) noexcept nogil:
    cdef void *memory = reused(items * each) if items * each >= LARGE else NULL
    return memset(memory, 0, items * each) if memory else plain.calloc(context, items, each)


cdef void release(void *context, void *memory, size_t size) noexcept nogil:
    if size < LARGE or not memory or not kept(memory, size):
        plain.free(context, memory, size)


strcpy(handler.name, "nx_exposure_recycling")
handler.allocator.malloc, handler.allocator.calloc = allocate, allocate_zeros
handler.allocator.free = release
cdef object capsule = PyCapsule_New(&handler, "mem_handler", NULL)


cdef class Recycling:
    """A context in which arrays are recycled. An allocator of the user's own stays in place."""

    cdef bint installed

    def __enter__(self):
        global users
        self.installed = PyDataMem_GetHandler() is default
        if self.installed:
            PyDataMem_SetHandler(capsule)
            users += 1

    def __exit__(self, *_error):
        global users
        if self.installed:
            users -= 1
            give_back(<size_t>-1)
            PyDataMem_SetHandler(default)


def spare_bytes():
    """Return the memory that is waiting for an array."""
    return sum([spare[slot].size for slot in range(count)])
