// What a long computation needs from its surroundings: interrupts, fast underflow, and the processor's features.
#pragma once

#include <chrono>

#include "lanes.hpp"

#if defined(__x86_64__)
#include <cpuid.h>
#include <xmmintrin.h>
#endif

namespace arfimax {

// Throws if the user has pressed Ctrl-C. The bindings define it.
void check_interrupt();

// Call this with a rough count of the operations just done. It looks for an interrupt ten times a second.
inline void spend(Index operations) {
    using Clock = std::chrono::steady_clock;
    thread_local Index spent = 0;
    thread_local Clock::time_point last = Clock::now();
    if ((spent += operations) < (1 << 20)) return;
    spent = 0;
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    last = Clock::now();
    check_interrupt();
}

// Decaying recursions end in subnormal numbers, on which x86 is a hundred times slower. Round them to zero.
class FlushSubnormals {
#if defined(__x86_64__)
    unsigned saved_ = _mm_getcsr();

  public:
    FlushSubnormals() { _mm_setcsr(saved_ | 0x8040); }
    ~FlushSubnormals() { _mm_setcsr(saved_); }
#endif
};

// 0 for the portable path, 1 for AVX2 with FMA, 2 for AVX-512. The system must save the wide registers too.
inline int vector_level() {
#if defined(__x86_64__)
    unsigned a, b, c, d;
    const unsigned basic = bit_OSXSAVE | bit_AVX | bit_FMA, wide = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basic) != basic) return 0;
    unsigned saved;
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & 0x06) != 0x06 || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2)) return 0;
    return (saved & 0xe0) == 0xe0 && (b & wide) == wide ? 2 : 1;
#else
    return 0;
#endif
}

}  // namespace arfimax
