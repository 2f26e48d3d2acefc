// Big-endian fields, for the protocols of the slow path.
#pragma once

#include <vector>

#include "engine/wire/bytes.hpp"

namespace pscd {

// Reading past the end gives zeros, and makes ok() false.
class OctetReader {
 public:
  explicit OctetReader(wire::Bytes bytes) : left_(bytes) {}

  wire::Bytes take(std::size_t size) {
    ok_ &= size <= left_.size();
    const wire::Bytes taken = left_.first(ok_ ? size : 0);
    left_ = left_.subspan(ok_ ? size : left_.size());
    return taken;
  }
  std::uint8_t u8() { return static_cast<std::uint8_t>(number(1)); }
  std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }
  std::uint32_t u32() { return number(4); }

  std::size_t left() const { return left_.size(); }
  bool ok() const { return ok_; }
  // All was there, and all has been read.
  bool finished() const { return ok_ && left_.empty(); }

 private:
  std::uint32_t number(std::size_t size) {
    std::uint32_t value = 0;
    for (const std::uint8_t octet : take(size)) value = value << 8 | octet;
    return value;
  }

  wire::Bytes left_;
  bool ok_ = true;
};

class OctetWriter {
 public:
  OctetWriter& u8(unsigned value) {
    bytes.push_back(static_cast<std::uint8_t>(value));
    return *this;
  }
  OctetWriter& u16(unsigned value) { return u8(value >> 8).u8(value); }
  OctetWriter& u32(std::uint32_t value) { return u16(value >> 16).u16(value); }
  OctetWriter& put(wire::Bytes more) {
    for (const std::uint8_t octet : more) bytes.push_back(octet);
    return *this;
  }
  // Fills in the 16-bit field at `field` with the number of bytes from `from` on.
  void close_length(std::size_t field, std::size_t from) {
    wire::store16(&bytes[field], static_cast<std::uint16_t>(bytes.size() - from));
  }

  std::vector<std::uint8_t> bytes;
};

}  // namespace pscd
