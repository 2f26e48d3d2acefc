#include "fastpath/setup/hugepages.hpp"

#include <algorithm>
#include <fstream>
#include <utility>

namespace pscd::fastpath {
namespace {

constexpr std::size_t usual_page_kib = 2048;

std::size_t number_in(const std::filesystem::path& file) {
  std::size_t value = 0;
  std::ifstream(file) >> value;
  return value;
}

std::size_t pages_for(std::size_t megabytes, std::size_t page_kib) {
  return (megabytes * 1024 + page_kib - 1) / page_kib;
}

std::string size_in_words(std::size_t kib) {
  if (kib % (1U << 20) == 0) return std::to_string(kib >> 20) + " GB";
  return kib % 1024 == 0 ? std::to_string(kib >> 10) + " MB" : std::to_string(kib) + " kB";
}

}  // namespace

Hugepages::Hugepages(std::map<int, std::size_t> megabytes, std::filesystem::path sysfs)
    : megabytes_(std::move(megabytes)), sysfs_(std::move(sysfs)) {}

// The kernel counts as free the pages that it has promised to a mapping but not yet handed over. It
// says how many those are only for the whole host.
std::map<std::size_t, std::size_t> Hugepages::free_pages(int numa_node) const {
  constexpr std::string_view prefix = "hugepages-";
  const auto of_node =
      sysfs_ / "devices/system/node" / ("node" + std::to_string(numa_node)) / "hugepages";
  std::error_code none;
  const bool by_node = numa_node >= 0 && std::filesystem::exists(of_node, none);
  std::map<std::size_t, std::size_t> pages;
  for (const auto& size :
       std::filesystem::directory_iterator(sysfs_ / "kernel/mm/hugepages", none)) {
    const std::string name = size.path().filename();
    if (!name.starts_with(prefix)) continue;
    const std::size_t kib = std::strtoul(name.c_str() + prefix.size(), nullptr, 10);
    if (kib == 0) continue;
    std::size_t count = number_in(size.path() / "free_hugepages");
    count -= std::min(count, number_in(size.path() / "resv_hugepages"));
    pages[kib] = by_node ? std::min(count, number_in(of_node / name / "free_hugepages")) : count;
  }
  return pages;
}

std::size_t Hugepages::free_megabytes(int numa_node) const {
  std::size_t kib = 0;
  for (const auto& [size, count] : free_pages(numa_node)) kib += size * count;
  return kib / 1024;
}

bool Hugepages::enough() const {
  return std::ranges::all_of(
      megabytes_, [&](const auto& need) { return free_megabytes(need.first) >= need.second; });
}

std::string Hugepages::need_and_supply() const {
  std::string text;
  for (const auto& [node, megabytes] : megabytes_) {
    auto sizes = free_pages(node);
    if (sizes.empty()) sizes[usual_page_kib] = 0;
    std::string choices;
    for (const auto& [kib, count] : sizes) {
      choices += (choices.empty() ? "" : ", or ") + std::to_string(pages_for(megabytes, kib)) +
                 " of " + size_in_words(kib);
    }
    text += (text.empty() ? "" : "; and ") + std::to_string(megabytes) + " MB of hugepages (" +
            choices + ')';
    text += node < 0 ? ", and this host has "
                     : " on NUMA node " + std::to_string(node) + ", which has ";
    text += std::to_string(free_megabytes(node)) + " MB free";
  }
  return text;
}

// The tool reserves that much on every NUMA node.
std::string Hugepages::command() const {
  std::size_t most = 0;
  for (const auto& [node, megabytes] : megabytes_) most = std::max(most, megabytes);
  return "dpdk-hugepages.py --pagesize 2M --reserve " +
         std::to_string(2 * pages_for(most, usual_page_kib)) + 'M';
}

}  // namespace pscd::fastpath
