#include "engine/wire/label_stack.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "engine/wire/link_test.hpp"
#include "tests/engine/support.hpp"

namespace pscd::wire {
namespace {

using test::Buffer;

Buffer stacked(const std::vector<std::uint32_t>& labels, std::uint32_t control = 0,
               std::uint16_t vlan = 0) {
  Buffer frame(128);
  std::uint8_t* to = encode_ethernet(frame.data(), {}, {}, vlan) + ethernet_size;
  for (const std::uint32_t& label : labels)
    store32(std::exchange(to, to + 4),
            LabelEntry{Label{label}, 3, &label == &labels.back()}.encode());
  store32(to, control);
  return frame;
}

// Pseudowires have the labels from 500 to 599.
Stack read(const Buffer& frame) {
  return decode_stack(frame,
                      [](Label label) { return static_cast<std::uint32_t>(label) / 100 == 5; });
}

RC_GTEST_PROP(LabelStack, WhatSaysNothingIsPassedOver, (bool tagged, bool entropy, bool flow)) {
  const auto any_label = [] { return *rc::gen::inRange(first_label, last_label + 1); };
  const int null_at = *rc::gen::inRange(0, 4);  // nowhere, on top, below the LSP's, in its place
  const std::uint32_t null = *rc::gen::element(0U, 2U);
  std::vector<std::uint32_t> labels;
  if (null_at == 1) labels.push_back(null);
  labels.push_back(null_at == 3 ? null : 100);
  if (entropy) labels.insert(labels.end(), {7, any_label()});
  if (null_at == 2) labels.push_back(null);
  labels.push_back(501);
  if (flow) labels.push_back(any_label());
  const auto vlan = static_cast<std::uint16_t>(tagged ? *rc::gen::inRange(1, 4095) : 0);

  const Stack stack = read(stacked(labels, 0x1234, vlan));
  RC_ASSERT(stack.error == Drop::none);
  RC_ASSERT(stack.lsp == Label{null_at == 3 ? 0U : 100U});
  RC_ASSERT(stack.inner == Label{501});
  RC_ASSERT(stack.control == 0x1234U);
  RC_ASSERT(stack.vlan == vlan);
  RC_ASSERT(stack.extra == 4 * (labels.size() - 2 + tagged));
}

TEST(LabelStack, AGalMarksTheOamOfAnLspOrOfAPseudowire) {
  using Labels = std::vector<std::uint32_t>;
  for (const Labels& labels : {Labels{0, 100, 13}, {100, 7, 99, 13}}) {
    const Stack stack = read(stacked(labels, 0x1000'0022, 300));
    EXPECT_TRUE(stack.error == Drop::none && stack.is_oam() && stack.lsp == Label{100});
  }
  for (const Labels& labels : {Labels{100, 501, 13}, {100, 501, 99, 13}, {100, 501, 13, 99}}) {
    const Stack stack = read(stacked(labels, 0x1000'0027));
    EXPECT_TRUE(stack.error == Drop::unknown_channel && stack.inner == Label{501});
  }
  EXPECT_EQ(read(stacked({100, 501, 13})).error, Drop::bad_channel_header);
}

TEST(LabelStack, OtherStacksAreRefused) {
  using Labels = std::vector<std::uint32_t>;
  for (const Labels& labels : {Labels{100},
                               {0},
                               {0, 100},
                               {100, 501, 7},
                               {100, 7, 99},
                               {100, 1, 501},
                               {100, 13, 501},
                               {100, 501, 98, 99},
                               {0, 0, 0, 0, 0, 0, 0, 100, 501}})
    EXPECT_EQ(read(stacked(labels)).error, Drop::bad_label_stack) << testing::PrintToString(labels);
  Buffer cut = stacked({100, 501, 99}, 0, 300);
  cut.resize(33);
  EXPECT_EQ(read(cut).error, Drop::too_short);
}

TEST(LabelStack, ATestMessageIsFoundBehindATag) {
  Buffer message = test::hex("1000000a 00180000");
  message.resize(24, 7);
  for (const Label lsp : {Label{}, Label{100}}) {
    const Buffer frame = encode_link_test({}, {}, lsp, 1, message, 300);
    EXPECT_EQ(load32(&frame[ethertype_at]), 0x8100'e12cU);
    EXPECT_TRUE(std::ranges::equal(link_test_in(frame), message));
  }
}

}  // namespace
}  // namespace pscd::wire
