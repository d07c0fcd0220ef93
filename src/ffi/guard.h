// Calls to the host's callbacks. They pass through C++ so that an exception is caught before it
// meets a Rust frame.
#pragma once

#include "rust/cxx.h"

#include <cstddef>
#include <cstdint>

namespace rust {
namespace behavior {
template <typename Try, typename Fail> static void trycatch(Try &&call, Fail &&fail) noexcept
try {
    call();
} catch (const std::exception &error) {
    fail(error.what());
} catch (...) {
    fail("of an unknown type");
}
} // namespace behavior
} // namespace rust

namespace qsynth {
inline void call_log(size_t callback, size_t context, uint32_t level, const char *line)
{
    using Log = void (*)(void *, uint32_t, const char *);
    reinterpret_cast<Log>(callback)(reinterpret_cast<void *>(context), level, line);
}

inline int32_t call_progress(size_t callback, size_t context, double fraction, double cost)
{
    using Progress = int (*)(void *, double, double);
    return reinterpret_cast<Progress>(callback)(reinterpret_cast<void *>(context), fraction, cost);
}
} // namespace qsynth
