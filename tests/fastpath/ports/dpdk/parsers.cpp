#include "tests/fastpath/ports/dpdk/parsers.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>

namespace pscd::test::parsers {
namespace {

constexpr auto eth = RTE_FLOW_ITEM_TYPE_ETH;
constexpr auto mpls = RTE_FLOW_ITEM_TYPE_MPLS;
constexpr auto raw = RTE_FLOW_ITEM_TYPE_RAW;

void require(bool holds, const char* message) {
  if (!holds) throw RuleRefused{message};
}

bool has_items(const RuleRequest& request, std::initializer_list<rte_flow_item_type> types) {
  return std::ranges::equal(request.items, types, {}, &rte_flow_item::type);
}

const rte_flow_item_raw& as_raw(const void* item) {
  require(item != nullptr, "RAW needs a spec and a mask");
  return *static_cast<const rte_flow_item_raw*>(item);
}

void compare(Match& match, std::size_t at, const void* spec, const void* mask, std::size_t size) {
  for (std::size_t i = 0; spec != nullptr && i < size; ++i) {
    const std::uint8_t bits = static_cast<const std::uint8_t*>(mask)[i];
    if (bits != 0) match.push_back({at + i, static_cast<const std::uint8_t*>(spec)[i], bits});
  }
}

Match ethernet(const rte_flow_item& item) {
  Match match;
  compare(match, 0, item.spec, item.mask, 14);
  return match;
}

bool compares(const Match& match, std::size_t at) {
  return std::ranges::find(match, at, &ComparedByte::at) != match.end();
}

// The ethertype filter of igb and ixgbe.
Match ethertype_only(const RuleRequest& request) {
  require(has_items(request, {eth}), "no filter has this pattern");
  Match match = ethernet(request.items[0]);
  require(compares(match, 12), "the ethertype must be compared");
  require(!compares(match, 0), "an address cannot be compared");
  return match;
}

// The flow director of ice and iavf. Neither checks that the characters are digits.
Match text_or_ethernet(const RuleRequest& request, std::size_t (*length_of)(const rte_flow_item&)) {
  require(request.priority == 0, "the flow director has one priority");
  if (has_items(request, {eth})) return ethernet(request.items[0]);
  require(has_items(request, {raw}), "no engine has this pattern");
  const rte_flow_item& item = request.items[0];
  const std::size_t length = length_of(item);
  const auto decode = [&](const void* text) {
    std::vector<std::uint8_t> bytes;
    const std::string digits(reinterpret_cast<const char*>(as_raw(text).pattern), length);
    EXPECT_EQ(digits.find_first_not_of("0123456789abcdefABCDEF"), std::string::npos);
    for (std::size_t i = 0; i < length; i += 2)
      bytes.push_back(static_cast<std::uint8_t>(std::stoul(digits.substr(i, 2), nullptr, 16)));
    return bytes;
  };
  const auto frame = decode(item.spec);
  require(frame.size() >= 30, "the sample is too short");
  const std::uint8_t* rest = &frame[frame[12] == 0x81 ? 4 : 0];
  require(rest[12] == 0x88 && rest[13] == 0x47 && ((rest[16] | rest[20]) & 1) == 1,
          "the sample is not a frame with one or two labels");
  Match match;
  compare(match, 0, frame.data(), decode(item.mask).data(), frame.size());
  return match;
}

}  // namespace

Match i40e(const RuleRequest& request) {
  require(request.priority == 0, "there are no priorities");
  if (has_items(request, {eth})) {
    Match match = ethernet(request.items[0]);
    require(compares(match, 12), "the ethertype must be compared");
    return match;
  }
  require(has_items(request, {eth, raw}), "no filter has this pattern");
  const auto& spec = as_raw(request.items[1].spec);
  const auto& mask = as_raw(request.items[1].mask);
  require(spec.relative && !spec.search && spec.limit == 0, "RAW must be relative and fixed");
  require(spec.offset >= 0 && spec.offset % 2 == 0 && spec.length % 2 == 0 && spec.length <= 16,
          "RAW must be up to eight whole words");
  int partial_words = 0;
  for (std::size_t i = 0; i < spec.length; i += 2) {
    const int word = mask.pattern[i] << 8 | mask.pattern[i + 1];
    partial_words += word != 0 && word != 0xffff;
  }
  require(partial_words <= 2, "only two words can have a bit mask");
  Match match;  // the driver ignores the ethertype unless ETH is the last item
  compare(match, 14 + static_cast<std::size_t>(spec.offset), spec.pattern, mask.pattern,
          spec.length);
  for (ComparedByte& byte : match) byte.behind_tag = true;  // it counts from the L2 payload
  const auto same_bits = [](const ComparedByte& a, const ComparedByte& b) {
    return a.at == b.at && a.mask == b.mask;
  };
  for (const InstalledRule& rule : request.installed) {
    require(compares(rule.match, 12) || std::ranges::equal(rule.match, match, same_bits),
            "all flexible rules share one mask");
  }
  return match;
}

Match ice(const RuleRequest& request) {
  return text_or_ethernet(request, [](const rte_flow_item& item) {
    const auto length = [](const void* text) {
      return std::strlen(reinterpret_cast<const char*>(as_raw(text).pattern));
    };
    require(length(item.spec) == length(item.mask), "the strings differ in length");
    require(length(item.spec) == as_raw(item.spec).length, "the length is not the string's");
    return length(item.spec);
  });
}

Match iavf(const RuleRequest& request) {
  return text_or_ethernet(request, [](const rte_flow_item& item) -> std::size_t {
    require(as_raw(item.spec).length == as_raw(item.mask).length, "the lengths differ");
    return as_raw(item.spec).length;
  });
}

Match igb(const RuleRequest& request) {
  if (request.items[0].type != raw) return ethertype_only(request);
  Match match;
  std::size_t end = 0;
  for (const rte_flow_item& item : request.items) {
    require(item.type == raw, "a flex filter has only RAW items");
    const auto& spec = as_raw(item.spec);
    const auto& mask = as_raw(item.mask);
    require(mask.length != 0 && mask.relative, "the mask must cover `length` and `relative`");
    require(std::count(mask.pattern, mask.pattern + spec.length, 0xff) == spec.length,
            "a flex filter compares whole bytes");
    const std::size_t at =
        (spec.relative ? end : 0) + (mask.offset != 0 ? static_cast<std::size_t>(spec.offset) : 0);
    compare(match, at, spec.pattern, mask.pattern, spec.length);
    end = at + spec.length;
  }
  require(end <= 128 && request.installed.size() < 8, "there is no room for the flex filter");
  return match;
}

Match ixgbe(const RuleRequest& request) { return ethertype_only(request); }

Match mlx5(const RuleRequest& request) {
  require(request.started, "the port is stopped");
  for (const rte_flow_item& item : request.items) {
    require(item.type != mpls, "MPLS must follow UDP or GRE");
    require(item.type == eth, "the item is unknown");
  }
  return ethernet(request.items[0]);
}

Match tap(const RuleRequest& request) {
  require(has_items(request, {eth}), "the item is unknown");
  return ethernet(request.items[0]);
}

Match complete(const RuleRequest& request) {
  Match match;
  std::size_t at = 0;
  std::size_t type_at = 12;
  for (const rte_flow_item& item : request.items) {
    if (item.type == raw) {
      const auto& spec = as_raw(item.spec);
      at = (spec.relative ? at : 0) + static_cast<std::size_t>(spec.offset);
      compare(match, at, spec.pattern, as_raw(item.mask).pattern, spec.length);
      at += spec.length;
      continue;
    }
    if (item.type == RTE_FLOW_ITEM_TYPE_VLAN) {
      match.insert(match.end(), {{12, 0x81, 0xff}, {13, 0x00, 0xff}});
      type_at += 4;
    }
    if (item.type == mpls)
      match.insert(match.end(), {{type_at, 0x88, 0xff}, {type_at + 1, 0x47, 0xff}});
    const std::size_t size = item.type == eth ? 14 : 4;
    compare(match, at, item.spec, item.mask, size);
    at += size;
  }
  return match;
}

}  // namespace pscd::test::parsers
