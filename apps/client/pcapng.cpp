#include "apps/client/pcapng.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <charconv>

#include "base/text.hpp"

namespace pscd::pscctl {
namespace {

// A pcapng file is in its writer's byte order, so values are copied as they are.
template <typename... T>
std::string packed(T... values) {
  return (std::string(reinterpret_cast<const char*>(&values), sizeof values) + ...);
}

std::string padded(std::string bytes) {
  bytes.resize((bytes.size() + 3) / 4 * 4);
  return bytes;
}

std::string option(std::uint16_t code, const std::string& value) {
  return packed(code, static_cast<std::uint16_t>(value.size())) + padded(value);
}

// Opens a file that only its owner can read. A pipe or a device keeps its mode, and a file whose
// mode cannot be changed is not truncated.
Descriptor open_private(const std::string& path) {
  const std::string doing = "cannot write " + in_quotes(path);
  if (path == "-") return Descriptor(check_errno(dup(STDOUT_FILENO), doing));
  Descriptor file(check_errno(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), doing));
  struct stat found {};
  check_errno(fstat(file.get(), &found), doing);
  if (!S_ISREG(found.st_mode)) return file;
  if ((found.st_mode & ALLPERMS) != 0600)
    check_errno(fchmod(file.get(), 0600), "cannot make " + in_quotes(path) + " private");
  check_errno(ftruncate(file.get(), 0), doing);
  return file;
}

}  // namespace

Pcapng::Pcapng(const std::string& path, const std::string& interface)
    : path_(path), file_(open_private(path)) {
  constexpr std::uint16_t one = 1;  // the major version, and also Ethernet
  constexpr std::uint16_t zero = 0;
  write_block(0x0a0d'0d0a, packed(0x1a2b'3c4dU, one, zero, std::int64_t{-1}));
  const std::string in_nanoseconds = option(9, "\x09");
  write_block(1, packed(one, zero, 0U) + option(2, interface) + in_nanoseconds + option(0, ""));
  flush();
}

void Pcapng::add(std::int64_t unix_ns, bool outgoing, const std::string& hex) {
  std::string frame(hex.size() / 2, 0);
  for (std::size_t i = 0; i < frame.size(); ++i) {
    std::uint8_t byte = 0;
    std::from_chars(&hex[2 * i], &hex[2 * i + 2], byte, 16);
    frame[i] = static_cast<char>(byte);
  }
  const auto size = static_cast<std::uint32_t>(frame.size());
  const std::string direction = option(2, packed(outgoing ? 2U : 1U));
  write_block(6, packed(0U, static_cast<std::uint32_t>(unix_ns >> 32),
                        static_cast<std::uint32_t>(unix_ns), size, size) +
                     padded(frame) + direction + option(0, ""));
}

void Pcapng::write_block(std::uint32_t type, const std::string& body) {
  const auto length = static_cast<std::uint32_t>(body.size() + 12);
  unwritten_ += packed(type, length) + body + packed(length);
  if (unwritten_.size() >= 65'536) flush();
}

void Pcapng::flush() {
  while (!unwritten_.empty()) {
    const ssize_t size = write(file_.get(), unwritten_.data(), unwritten_.size());
    if (size >= 0) {
      unwritten_.erase(0, static_cast<std::size_t>(size));
    } else if (const int error = errno; error != EINTR) {
      throw std::system_error(error, std::generic_category(), "cannot write " + in_quotes(path_));
    }
  }
}

}  // namespace pscd::pscctl
