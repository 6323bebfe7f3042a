# A hint that an address will soon be read. It does nothing on compilers that lack one.

cdef extern from *:
    """
    #if defined(__GNUC__)
    /* Without the empty statement, GCC drops a function that does nothing but prefetch. */
    #define nxe_prefetch(at) do { __builtin_prefetch(at); __asm__ volatile(""); } while (0)
    #else
    #define nxe_prefetch(at) ((void) 0)
    #endif
    """
    void prefetch "nxe_prefetch"(const void* address) noexcept nogil
