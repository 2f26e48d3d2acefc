// The large headers that most files of the fast path include. A build that compiles each file by
// itself precompiles them.
#include <rte_ethdev.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <variant>
#include <vector>
