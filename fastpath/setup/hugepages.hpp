// Compares the hugepages that are free, of every size, with what a node needs.
#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace pscd::fastpath {

class Hugepages {
 public:
  // `megabytes` is the need by NUMA node, where -1 stands for any node.
  explicit Hugepages(std::map<int, std::size_t> megabytes, std::filesystem::path sysfs = "/sys");

  bool enough() const;
  // As in "192 MB of hugepages (96 of 2 MB, or 1 of 1 GB), and this host has 64 MB free".
  std::string need_and_supply() const;
  // A command that reserves enough.
  std::string command() const;

 private:
  std::map<std::size_t, std::size_t> free_pages(int numa_node) const;  // by their size in KiB
  std::size_t free_megabytes(int numa_node) const;

  std::map<int, std::size_t> megabytes_;
  std::filesystem::path sysfs_;
};

}  // namespace pscd::fastpath
