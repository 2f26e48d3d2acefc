// Converts between our values and the variable bindings of net-snmp.
#pragma once

#include "mib/agent/value.hpp"

// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/agent/net-snmp-agent-includes.h>
// clang-format on

namespace pscd::mib {

// The library's subidentifiers are wider than ours.
inline std::vector<oid> widened(const Oid& name) { return {name.begin(), name.end()}; }

inline Binding binding_of(const netsnmp_variable_list& variable) {
  Binding binding{Oid(variable.name, variable.name + variable.name_length),
                  {static_cast<Value::Type>(variable.type)}};
  if (variable.type == ASN_INTEGER)
    binding.value.number = static_cast<std::int32_t>(*variable.val.integer);
  if (variable.type == ASN_GAUGE)
    binding.value.number = static_cast<std::uint32_t>(*variable.val.integer);
  if (variable.type == ASN_OCTET_STR)
    binding.value.bytes.assign(variable.val.string, variable.val.string + variable.val_len);
  return binding;
}

inline void assign(netsnmp_variable_list& variable, const Value& value) {
  const auto put = [&](const void* data, std::size_t size) {
    snmp_set_var_typed_value(&variable, value.type, data, size);
  };
  if (value.type == Value::octets) return void(put(value.bytes.data(), value.bytes.size()));
  if (value.type == Value::object)
    return void(put(widened(value.oid).data(), value.oid.size() * sizeof(oid)));
  if (value.type == Value::counter64) {
    const auto number = static_cast<std::uint64_t>(value.number);
    const struct ::counter64 halves { number >> 32, number& UINT32_MAX };
    return void(put(&halves, sizeof halves));
  }
  const long number = value.number;
  put(&number, sizeof number);
}

}  // namespace pscd::mib
