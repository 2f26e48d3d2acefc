#include "api/libpsc/one_dpdk.hpp"

#include <dlfcn.h>
#include <rte_lcore.h>
#include <sys/auxv.h>

#include <cstdio>

#include "api/libpsc/failure.hpp"

namespace pscd::api {
namespace {

constexpr const char* two_copies =
    "this process has two copies of DPDK: its own static one, and the shared one that libpsc "
    "needs; "
    "link DPDK's shared libraries, or use libpsc-core, which needs no DPDK";

bool is_in_the_program(const void* address) {
  Dl_info found{};
  Dl_info program{};
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel gives the address as a number
  const auto* headers = reinterpret_cast<const void*>(getauxval(AT_PHDR));
  return dladdr(address, &found) != 0 && dladdr(headers, &program) != 0 &&
         found.dli_fbase == program.dli_fbase;
}

// If the program exports a static DPDK, the shared libraries have just registered themselves with
// it. Its own constructors run next, and would panic on finding everything registered twice.
[[gnu::constructor]] void refuse_an_exported_dpdk() {
  constexpr const char* symbol = "rte_eal_tailq_register";
  Dl_info self{};
  if (dladdr(&two_copies, &self) == 0) return;
  void* library = dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return;
  const void* ours = dlsym(library, symbol);
  const void* in_use = dlsym(RTLD_DEFAULT, symbol);
  dlclose(library);
  if (ours == nullptr || ours == in_use || !is_in_the_program(in_use)) return;
  dprintf(2, "libpsc: %s\n", two_copies);
  std::_Exit(EXIT_FAILURE);
}

}  // namespace

// A copy that is hidden, as in a plugin, shows only in this way: the host has a pool, and our EAL
// either has not been started or does not know it.
void expect_our_dpdk(const rte_mempool& pool) {
  expect(rte_lcore_count() != 0 && rte_mempool_lookup(pool.name) == &pool, two_copies, ELIBBAD);
}

}  // namespace pscd::api
