// For libFuzzer. REPLAY names the target.
#include "tests/control/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  pscd::fuzz::REPLAY({data, size});
  return 0;
}
