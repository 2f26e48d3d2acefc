#include "mib/agent/context.hpp"

namespace pscd::mib {
namespace {

constexpr std::size_t rows_ahead = 32;  // what a worker reads in one pass

void fill(auto& cache, const auto& rows, const control::protection::Placement& placement) {
  const auto statuses = placement.status(rows);
  for (std::size_t i = 0; i < rows.size(); ++i) cache[rows[i]->id] = statuses[i];
}

}  // namespace

void Context::begin(bool walk) {
  node.catch_up();
  walk_ = walk;
  if (!walk || std::chrono::steady_clock::now() > read_at_ + 20ms) forget();
}

void Context::forget() {
  domains_.clear();
  lsps_.clear();
  read_at_ = std::chrono::steady_clock::now();
}

void Context::fetch(const std::vector<const config::Domain*>& domains) {
  fill(domains_, domains, protection.placement());
}
void Context::fetch(const std::vector<const config::Lsp*>& lsps) {
  fill(lsps_, lsps, protection.placement());
}

template <typename R, typename Cache>
const auto& Context::cached(const R& row, Cache& cache) {
  if (!cache.contains(row.id)) {
    std::vector<const R*> rows{&row};
    while (walk_ && rows.size() < rows_ahead) {
      const Row* next =
          model
              .next_holder(is<config::Lsp>(row) ? space::lsp_index : space::domain_index,
                           rows.back()->index + 1ULL)
              .second;
      if (next == nullptr) break;
      rows.push_back(config::as<R>(next));
    }
    fetch(rows);
  }
  return cache.at(row.id);
}

const psc::DomainStatus& Context::status(const config::Domain& domain) {
  return cached(domain, domains_);
}
const fastpath::LspSnapshot& Context::status(const config::Lsp& lsp) { return cached(lsp, lsps_); }

Value Context::stamp(Instant when) const {
  const bool known = when != never && when >= master_started;
  return {Value::ticks, known ? static_cast<std::uint32_t>((when - master_started) / 10ms) : 0};
}

void Context::set_scalar(const char* name, std::uint32_t value) const {
  config::Setting setting;
  setting.name = name;
  setting.storage = config::Storage::store;
  setting.value = value;
  change->put(setting);
}

std::string Context::unused_name(Kind kind, std::string wanted) const {
  while (model.find(kind, wanted) != nullptr) wanted += '+';
  return wanted;
}

}  // namespace pscd::mib
