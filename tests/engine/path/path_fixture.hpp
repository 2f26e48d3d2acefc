// A path table over its sessions, with no domains. The fixture is the table's listener.
#pragma once

#include <gtest/gtest.h>

#include "engine/path/path_table.hpp"
#include "tests/engine/support.hpp"

namespace pscd::test {

class PathFixture : public testing::Test, oam::PathListener {
 protected:
  using Slots = std::vector<std::uint32_t>;
  static constexpr std::uint32_t capacity = 1024;

  PathFixture() { paths.set_listener(*this); }

  Recorder outputs;
  oam::SessionTable sessions{outputs, 1};
  oam::PathTable paths{sessions, outputs, 0s};
  // The LSPs of which the listener was told, in order.
  Slots changed;
  Slots came_up;
  Slots heard;

 private:
  void defects_changed(std::uint32_t lsp, Defects, Instant) override { changed.push_back(lsp); }
  void session_came_up(std::uint32_t lsp, Instant) override { came_up.push_back(lsp); }
  void path_heard(std::uint32_t lsp, oam::Arrival, Instant) override { heard.push_back(lsp); }
};

}  // namespace pscd::test
