// api/ has the two libraries: core/ is libpsc-core, and libpsc/ is libpsc. This file copies structs
// between a host and either of them. Each may be from a later release than the other.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>

namespace pscd::api {

// Every size that a struct has had in a release, the oldest first, each as the end of what was then
// its last member. A struct that grows gets one more, and none is ever taken away.
template <typename T>
inline constexpr std::array<std::size_t, 0> released_sizes{};

#define PSCD_UP_TO(type, member) (offsetof(type, member) + sizeof(decltype(type::member)))

inline constexpr const char* size_not_set = "a struct is null, or its size is not set";
inline constexpr const char* unknown_member =
    "a struct has a member that this release does not know";

// Returns the size of the host's struct, or 0 unless that is a released size or larger than ours.
template <typename T>
std::size_t size_given(const T* given) {
  static_assert(!released_sizes<T>.empty() && released_sizes<T>.back() == sizeof(T),
                "add the struct's new size to released_sizes, and leave no padding at its end");
  std::uint32_t size = 0;
  if (given != nullptr) std::memcpy(&size, given, sizeof size);  // there may be less than a T
  return size > sizeof(T) || std::ranges::count(released_sizes<T>, size) != 0 ? size : 0;
}

// Members that the host does not know are zero. Its struct may be from a later release, but then
// this returns nothing if it uses a member that this release lacks.
template <typename T>
std::optional<T> copy_in(const T* given, std::size_t size) {
  const std::size_t shared = std::min(size, sizeof(T));
  const auto* bytes = reinterpret_cast<const char*>(given);
  if (std::any_of(bytes + shared, bytes + size, [](char byte) { return byte != 0; }))
    return std::nullopt;
  T value{};
  std::memcpy(&value, given, shared);
  return value;
}

// Fills exactly the host's size, with zero for members that this release lacks.
template <typename T>
void copy_out(T* given, std::size_t size, T value) {
  value.size = static_cast<std::uint32_t>(size);
  std::memset(given, 0, size);
  std::memcpy(given, &value, std::min(size, sizeof(T)));
}

}  // namespace pscd::api
