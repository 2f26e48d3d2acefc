// Reads and writes the structs of psc_core.h. A refusal is a return value here, because throwing
// would allocate.
#pragma once

#include <cerrno>

#include "api/psc_core.h"
#include "api/sized.hpp"

namespace pscd::api {

template <>
inline constexpr std::array released_sizes<psc_core_config>{
    PSCD_UP_TO(psc_core_config, sections_from)};
template <>
inline constexpr std::array released_sizes<psc_core_section>{
    PSCD_UP_TO(psc_core_section, peer_mep_id)};
template <>
inline constexpr std::array released_sizes<psc_core_lsp>{PSCD_UP_TO(psc_core_lsp, peer_mep_id)};
template <>
inline constexpr std::array released_sizes<psc_core_domain>{
    PSCD_UP_TO(psc_core_domain, continual_interval_ms)};
template <>
inline constexpr std::array released_sizes<psc_core_merge>{PSCD_UP_TO(psc_core_merge, equalize)};
template <>
inline constexpr std::array released_sizes<psc_core_path_status>{
    PSCD_UP_TO(psc_core_path_status, outbound_loss)};
template <>
inline constexpr std::array released_sizes<psc_core_domain_status>{
    PSCD_UP_TO(psc_core_domain_status, wait_to_restore_ends)};
template <>
inline constexpr std::array released_sizes<psc_core_merge_status>{
    PSCD_UP_TO(psc_core_merge_status, skew)};

}  // namespace pscd::api

namespace pscd::api::core {

inline constexpr const char* no_such_lsp = "there is no such LSP";
inline constexpr const char* no_such_domain = "there is no such domain";
inline constexpr const char* no_such_merge = "there is no such merge";

// Keeps the first rule that a call has broken.
class Checks {
 public:
  bool expect(bool holds, const char* otherwise, int code = EINVAL) {
    if (!holds && why_ == nullptr) {
      why_ = otherwise;
      code_ = code;
    }
    return holds;
  }
  bool failed() const { return why_ != nullptr; }
  // The result of the call. If it is an error, psc_core_error() has its text from now on.
  int result() const;

  // If it cannot be read, every member is zero.
  template <typename T>
  T read(const T* given) {
    const std::size_t size = size_given(given);
    if (!expect(size != 0, size_not_set)) return {};
    const std::optional<T> value = copy_in(given, size);
    expect(value.has_value(), unknown_member, E2BIG);
    return value.value_or(T{});
  }
  template <typename T>
  int write(T* given, const T& value) {
    const std::size_t size = size_given(given);
    if (expect(size != 0, size_not_set)) copy_out(given, size, value);
    return result();
  }

 private:
  const char* why_ = nullptr;
  int code_ = 0;
};

}  // namespace pscd::api::core
