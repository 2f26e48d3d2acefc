#pragma once

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>

#include "control/startup.hpp"

namespace pscd::test {

struct StateFolder {
  StateFolder() {
    EXPECT_NE(mkdtemp(folder.data()), nullptr);
    file = folder + "/state.db";
  }
  ~StateFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }

  control::StoreContents contents(bool read_only = false) const {
    control::Store store(folder, read_only);
    return read_store(store);
  }
  // Ready to be written to.
  control::Store opened() const {
    control::Store store(folder);
    read_store(store);
    return store;
  }

  std::string folder = std::filesystem::temp_directory_path() / "pscd-store-XXXXXX";
  std::string file;
};

// While it lasts, this process cannot write beyond `room` bytes of any file.
class FullDisk {
 public:
  explicit FullDisk(rlim_t room = 0) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{room, before_.rlim_max};
    EXPECT_EQ(setrlimit(RLIMIT_FSIZE, &limit), 0);
  }
  ~FullDisk() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit before_{};
};

}  // namespace pscd::test
