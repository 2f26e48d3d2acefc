// Copies structs between the host and the library, either of which may be from a later release than
// the other.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "api/failure.hpp"
#include "api/psc.h"

namespace pscd::api {

// Every size that a struct has had in a release, the oldest first, each as the end of what was then
// its last member. A struct that grows gets one more, and none is ever taken away.
template <typename T>
inline constexpr std::array<std::size_t, 0> released_sizes{};

#define PSCD_UP_TO(type, member) (offsetof(type, member) + sizeof(decltype(type::member)))
template <>
inline constexpr std::array released_sizes<psc_node_config>{PSCD_UP_TO(psc_node_config, state_dir)};
template <>
inline constexpr std::array released_sizes<psc_port_config>{PSCD_UP_TO(psc_port_config, reserved)};
template <>
inline constexpr std::array released_sizes<psc_lsp_config>{PSCD_UP_TO(psc_lsp_config, options)};
template <>
inline constexpr std::array released_sizes<psc_domain_config>{
    PSCD_UP_TO(psc_domain_config, options)};
template <>
inline constexpr std::array released_sizes<psc_domain_status>{PSCD_UP_TO(psc_domain_status, state)};
template <>
inline constexpr std::array released_sizes<psc_event>{PSCD_UP_TO(psc_event, name)};
#undef PSCD_UP_TO

// Returns the size of the host's struct. It throws unless that is a released size, or larger than
// ours.
template <typename T>
std::size_t check_room(const T* given) {
  static_assert(!released_sizes<T>.empty() && released_sizes<T>.back() == sizeof(T),
                "add the struct's new size to released_sizes, and leave no padding at its end");
  std::uint32_t size = 0;
  if (given != nullptr) std::memcpy(&size, given, sizeof size);  // there may be less than a T
  expect(size > sizeof(T) || std::ranges::count(released_sizes<T>, size) != 0,
         "a struct is null, or its size is not set");
  return size;
}

// Members that the host does not know are zero. Its struct may be from a later release if it uses
// nothing that this one lacks.
template <typename T>
T read_struct(const T* given) {
  const std::size_t size = check_room(given);
  const std::size_t shared = std::min(size, sizeof(T));
  const auto* bytes = reinterpret_cast<const char*>(given);
  expect(std::all_of(bytes + shared, bytes + size, [](char byte) { return byte == 0; }),
         "a struct has a member that this release does not know", E2BIG);
  T value{};
  std::memcpy(&value, given, shared);
  return value;
}

// Fills exactly the host's size, with zero for members that this release lacks.
template <typename T>
void write_struct(T* given, T value) {
  const std::size_t size = check_room(given);
  value.size = static_cast<std::uint32_t>(size);
  std::memset(given, 0, size);
  std::memcpy(given, &value, std::min(size, sizeof(T)));
}

}  // namespace pscd::api
