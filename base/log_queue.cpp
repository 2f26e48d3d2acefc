#include "base/log_queue.hpp"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cinttypes>
#include <climits>
#include <csignal>
#include <cstdio>

#include "base/logger.hpp"
#include "base/system.hpp"

namespace pscd {

LogQueue::LogQueue(int descriptor, std::atomic<std::uint64_t>& dropped)
    : descriptor_(descriptor), dropped_(dropped) {
  for (std::string* buffer : {&queued_, &taken_}) buffer->reserve(capacity + longest_line + 1);
  // The thread is born with every signal blocked, or it could take one that is meant for another.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  thread_ = std::thread([this] { run(); });
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  pthread_setname_np(thread_.native_handle(), "pscd-log");
}

LogQueue::~LogQueue() {  // NOLINT(bugprone-exception-escape): only joining oneself throws
  if (const std::lock_guard lock(mutex_); !std::exchange(stopping_, true)) work_.notify_one();
  thread_.join();
}

void LogQueue::add(std::string_view text) {
  std::unique_lock lock(mutex_);
  while (!text.empty()) {
    const std::string_view piece = text.substr(0, text.find('\n'));
    if (!in_line_) {
      dropping_line_ = queued_.size() >= capacity;
      gap_ += dropping_line_;
      dropped_ += dropping_line_;
    }
    in_line_ = piece.size() == text.size();
    text.remove_prefix(piece.size() + (in_line_ ? 0 : 1));
    if (dropping_line_) continue;
    queued_ += piece.substr(0, capacity + longest_line - queued_.size());
    if (!in_line_) queued_ += '\n';
  }
  work_.notify_one();
  if (!behind_) behind_ = !written_.wait_for(lock, patience, [this] { return idle(); });
}

void LogQueue::add_patiently(std::string_view text, Duration stall) {
  for (; text.size() > longest_line && flush(stall); text.remove_prefix(longest_line))
    add(text.substr(0, longest_line));
  add(text);
}

bool LogQueue::flush(Duration stall) {
  std::unique_lock lock(mutex_);
  for (int round = 0; round < 5; ++round) {
    const std::uint64_t before = writes_;
    if (written_.wait_for(lock, stall, [this] { return idle(); })) return true;
    if (writes_ == before) break;
  }
  return false;
}

void LogQueue::share_affinity() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0)
    pthread_setaffinity_np(thread_.native_handle(), sizeof cores, &cores);
}

void LogQueue::run() {
  std::uint64_t unreported = 0;
  for (std::unique_lock lock(mutex_);;) {
    work_.wait(lock, [this] { return stopping_ || !queued_.empty(); });
    if (queued_.empty()) return;
    taken_.clear();
    taken_.swap(queued_);
    const std::uint64_t gap = std::exchange(gap_, 0);
    writing_ = true;
    lock.unlock();

    if (unreported > 0 && report_drops(unreported)) unreported = 0;
    unreported += write_lines(taken_) + gap;
    if (unreported > 0 && report_drops(unreported)) unreported = 0;

    lock.lock();
    writing_ = false;
    behind_ &= !queued_.empty();
    written_.notify_all();
  }
}

// Returns how many were lost to an error, such as a full disk. Each write is of whole lines, and
// small enough that a pipe does not mix it with another process's.
std::uint64_t LogQueue::write_lines(std::string_view lines) {
  std::uint64_t lost = 0;
  while (!lines.empty()) {
    const std::size_t last = lines.substr(0, PIPE_BUF).rfind('\n');
    const std::string_view some = lines.substr(0, last == lines.npos ? PIPE_BUF : last + 1);
    if (!write_all(some)) lost += static_cast<std::uint64_t>(std::ranges::count(some, '\n'));
    lines.remove_prefix(some.size());
  }
  dropped_ += lost;
  return lost;
}

bool LogQueue::write_all(std::string_view text) {
  while (!text.empty()) {
    const ssize_t size = write(descriptor_, text.data(), text.size());
    if (size > 0) {
      text.remove_prefix(static_cast<std::size_t>(size));
      ++writes_;
    } else if (size < 0 && errno == EAGAIN) {  // another process has made it non-blocking
      pollfd writable{descriptor_, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (size == 0 || errno != EINTR) {
      return false;
    }
  }
  return true;
}

// In the form of log_pattern. It cannot go through the logger, which leads back to this queue.
bool LogQueue::report_drops(std::uint64_t count) {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  tm local{};
  std::array<char, 32> time{};
  std::strftime(time.data(), time.size(), "%F %T", localtime_r(&now.tv_sec, &local));
  std::array<char, 160> line{};
  std::snprintf(line.data(), line.size(),
                "%s.%06ld warning: %" PRIu64 " log lines were dropped: they could not be written\n",
                time.data(), static_cast<long>(now.tv_nsec / 1000), count);
  return write_all(line.data());
}

// glibc lets a program assign to `stderr`. A pipe in place of descriptor 2 would also swallow the
// last words of a crash, which the C library and the sanitizers write to it directly.
LogQueue& queue_standard_error() {
  // Never destroyed, since its thread may be blocked. If descriptor 2 is closed the copy is too,
  // and the log cannot end up in whatever file is opened next.
  static auto* const queue =
      new LogQueue(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), log_lines_dropped);
  cookie_io_functions_t functions{};
  functions.write = [](void*, const char* text, std::size_t size) {
    queue->add({text, size});
    return static_cast<ssize_t>(size);
  };
  FILE* stream = fopencookie(nullptr, "w", functions);
  check_errno(stream != nullptr ? 0 : -1, "cannot queue standard error");
  static std::array<char, LogQueue::longest_line> buffer;
  std::setvbuf(stream, buffer.data(), _IOLBF, buffer.size());
  stderr = stream;
  std::atexit([] {
    std::fflush(stderr);
    queue->flush(LogQueue::patience_at_exit);
  });
  return *queue;
}

}  // namespace pscd
