// What all the control calls share: taking the node's lock, turning exceptions into errors, and the
// host's log.
#include <spdlog/sinks/base_sink.h>
#include <syslog.h>

#include "api/libpsc/handles.hpp"
#include "base/logger.hpp"

namespace pscd::api {
namespace {

thread_local std::array<char, 1024> last_error{};

int fail(int code, std::string_view why) {
  last_error[why.copy(last_error.data(), last_error.size() - 1)] = 0;
  return -code;
}

class HostSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  using Write = void (*)(void*, int, const char*);
  void set(Write write, void* context) {
    const std::lock_guard lock(mutex_);
    write_ = write;
    context_ = context;
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    const int priority = message.level > spdlog::level::warn    ? LOG_ERR
                         : message.level == spdlog::level::warn ? LOG_WARNING
                                                                : LOG_INFO;
    if (write_ != nullptr)
      write_(context_, priority,
             std::string(message.payload.begin(), message.payload.end()).c_str());
  }
  void flush_() override {}

  Write write_ = nullptr;
  void* context_ = nullptr;
};

// The first control call attaches this sink to the logger, before any other thread can be logging.
HostSink& host_sink() {
  static HostSink& sink = []() -> HostSink& {
    logger().set_error_handler([](const std::string&) {});
    return static_cast<HostSink&>(*logger().sinks().emplace_back(std::make_shared<HostSink>()));
  }();
  return sink;
}

}  // namespace

int guarded(const Work& work) noexcept {
  try {
    host_sink();
    return work();
  } catch (const Failure& failure) {
    return fail(failure.code, failure.what());
  } catch (const control::Refusal& refusal) {
    return fail(EINVAL, refusal.what());
  } catch (const std::bad_alloc&) {
    return fail(ENOMEM, "out of memory");
  } catch (const std::system_error& error) {
    return fail(error.code().value(), error.what());
  } catch (const std::exception& error) {
    return fail(EIO, error.what());
  }
}

int in_turn(psc_node* node, const Work& work) noexcept {
  return guarded([&] {
    expect(node != nullptr, "a handle is null");
    const std::lock_guard turn(node->turn);
    return work();
  });
}

}  // namespace pscd::api

const char* psc_version() { return PSCD_VERSION; }

const char* psc_last_error() { return pscd::api::last_error.data(); }

int psc_set_log(void (*write)(void*, int, const char*), void* context) {
  return pscd::api::guarded([&] {
    pscd::api::host_sink().set(write, context);
    return 0;
  });
}
