// The libraries that most files of the slow path include, which take longer to parse than the files
// themselves. A build that compiles each file by itself precompiles this header. It has none of
// the project's own, so such a build still finds a file that lacks one of those.
#include <fmt/format.h>
#include <spdlog/logger.h>
#include <toml++/toml.h>

#include <nlohmann/json.hpp>
