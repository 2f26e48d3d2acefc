// SNMP's values and errors, in a form that needs no header of net-snmp.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace pscd::mib {

using Oid = std::vector<std::uint32_t>;

inline Oid join(Oid head, const Oid& tail) {
  head.insert(head.end(), tail.begin(), tail.end());
  return head;
}

// Turns octets into an index, which has one subidentifier for each.
inline Oid octet_index(const auto& bytes) { return {bytes.begin(), bytes.end()}; }

// The lowest index of one number that is not before `from`.
inline std::uint64_t lowest_index(const Oid& from) {
  return from.empty() ? 0 : from[0] + (from.size() > 1 ? 1ULL : 0);
}

// For an index that starts with a number in `size` octets: returns the lowest number that such an
// index can have if it is not before `from`.
inline std::uint64_t number_from(const Oid& from, std::size_t size) {
  std::uint64_t number = 0;
  for (std::size_t i = 0; i < size; ++i) {
    if (i < from.size() && from[i] > 255) return (number + 1) << 8 * (size - i);
    number = number << 8 | (i < from.size() ? from[i] : 0);
  }
  return number;
}

struct Value {
  // Numbered as in BER.
  enum Type : std::uint8_t {
    integer = 0x02,
    octets = 0x04,
    object = 0x06,
    counter = 0x41,
    gauge = 0x42,
    ticks = 0x43,
    counter64 = 0x46,
    no_such_object = 0x80,
    no_such_instance = 0x81,
    end_of_view = 0x82,
  };

  Type type = no_such_instance;
  std::int64_t number = 0;
  std::string bytes{};
  Oid oid{};

  bool exists() const {
    return type != no_such_object && type != no_such_instance && type != end_of_view;
  }
};

inline Value integer(auto number) { return {Value::integer, static_cast<std::int64_t>(number)}; }
inline Value gauge(auto number) { return {Value::gauge, static_cast<std::uint32_t>(number)}; }
inline Value counter(auto number) { return {Value::counter, static_cast<std::uint32_t>(number)}; }
inline Value counter64(std::uint64_t number) {
  return {Value::counter64, static_cast<std::int64_t>(number)};
}
inline Value truth(bool holds) { return integer(holds ? 1 : 2); }
inline Value octets(const auto& bytes) {
  return {Value::octets, 0, std::string(bytes.begin(), bytes.end())};
}
inline Value null_pointer() { return {Value::object, 0, {}, {0, 0}}; }

// Makes a BITS value of up to eight flags, the first of which is bit 0.
inline Value bits(std::initializer_list<bool> flags) {
  unsigned octet = 0;
  for (unsigned bit = 0x80; const bool flag : flags) {
    octet |= flag ? bit : 0;
    bit >>= 1;
  }
  return octets(std::string(1, static_cast<char>(octet)));
}

struct Binding {
  Oid name;
  Value value{};
};

// Numbered as in RFC 3416.
enum class Error : std::uint8_t {
  none = 0,
  general = 5,
  wrong_type = 7,
  wrong_length = 8,
  wrong_value = 10,
  no_creation = 11,
  inconsistent_value = 12,
  resource_unavailable = 13,
  commit_failed = 14,
  undo_failed = 15,
  not_writable = 17,
  inconsistent_name = 18,
};

// Thrown by whatever turns a SET down.
struct SetError : std::exception {
  explicit SetError(Error reason) : code(reason) {}
  Error code;
};

inline void require(bool holds, Error otherwise) {
  if (!holds) throw SetError(otherwise);
}

struct Trap {
  Oid id;
  std::vector<Binding> objects;
};

}  // namespace pscd::mib
