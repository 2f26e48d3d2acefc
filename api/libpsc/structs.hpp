// Reads and writes the structs of psc.h, and throws if the host's has a size that cannot be used.
#pragma once

#include "api/libpsc/failure.hpp"
#include "api/psc.h"
#include "api/sized.hpp"

namespace pscd::api {

template <>
inline constexpr std::array released_sizes<psc_node_config>{PSCD_UP_TO(psc_node_config, state_dir),
                                                            PSCD_UP_TO(psc_node_config, flags)};
template <>
inline constexpr std::array released_sizes<psc_port_config>{PSCD_UP_TO(psc_port_config, reserved),
                                                            PSCD_UP_TO(psc_port_config, flags)};
template <>
inline constexpr std::array released_sizes<psc_lsp_config>{PSCD_UP_TO(psc_lsp_config, options)};
template <>
inline constexpr std::array released_sizes<psc_domain_config>{
    PSCD_UP_TO(psc_domain_config, options), PSCD_UP_TO(psc_domain_config, context)};
template <>
inline constexpr std::array released_sizes<psc_domain_status>{PSCD_UP_TO(psc_domain_status, state)};
template <>
inline constexpr std::array released_sizes<psc_event>{PSCD_UP_TO(psc_event, name)};

template <typename T>
std::size_t check_room(const T* given) {
  const std::size_t size = size_given(given);
  expect(size != 0, size_not_set);
  return size;
}

template <typename T>
T read_struct(const T* given) {
  const std::optional<T> value = copy_in(given, check_room(given));
  if (!value) throw Failure(E2BIG, unknown_member);
  return *value;
}

// `next` is the lowest flag that this release does not have.
inline void check_flags(std::uint64_t flags, std::uint64_t next) {
  expect(flags < next, "flags has a bit that this release does not know", E2BIG);
}

template <typename T>
void write_struct(T* given, T value) {
  copy_out(given, check_room(given), value);
}

}  // namespace pscd::api
