#include "control/node/history/alive_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "base/wall_clock.hpp"

namespace pscd::control {
namespace {

std::optional<std::int64_t> time_on_line(const Descriptor& file, off_t line) {
  std::array<char, 20> digits{};
  std::int64_t time = 0;
  if (pread(file.get(), digits.data(), digits.size(), 21 * line) != std::ssize(digits))
    return std::nullopt;
  std::from_chars(digits.data(), digits.data() + digits.size(), time);
  return std::clamp<std::int64_t>(time, 0, INT64_MAX / 2);
}

}  // namespace

AliveFile::AliveFile(const std::string& folder) {
  if (folder.empty()) return;
  path_ = std::filesystem::absolute(folder) / "history.alive";
  renew();
  last_alive_ns_ = time_on_line(file_, 0).value_or(0);
  last_written_ns_ = time_on_line(file_, 1).value_or(last_alive_ns_);
}

void AliveFile::renew() {
  if (path_.empty() || (file_.get() >= 0 && access(path_.c_str(), F_OK) == 0)) return;
  file_ = Descriptor(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0600));
}

// It is written over in place, which a full disk still allows.
void AliveFile::note(Instant now, bool being_written, bool urgent) {
  if (path_.empty() || keeps_last_alive_ || (now < next_note_ && !urgent)) return;
  next_note_ = now + 50ms;
  if (being_written) last_written_ns_ = unix_ns(now);
  const std::string lines = fmt::format("{:020}\n{:020}\n", unix_ns(now), last_written_ns_);
  std::ignore = pwrite(file_.get(), lines.data(), lines.size(), 0);
}

}  // namespace pscd::control
