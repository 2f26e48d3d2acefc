#include "engine/path/defect_sources.hpp"

#include <algorithm>

#include "base/invariant.hpp"

namespace pscd::oam {

void DefectSources::reserve(Growth& growth, std::size_t paths) {
  const std::size_t words = (paths + word_bits - 1) / word_bits;
  for (Source& source : sources_) growth.reserve(source.subscribers, words);
  growth.reserve(pending_, words);
}

void DefectSources::subscribe(std::uint32_t path, SourceId source) {
  invariant(source.value < sources_.size(), "a path subscribes to a source that exists");
  PathSet& subscribers = sources_[source.value].subscribers;
  const std::size_t word = path / word_bits;
  if (subscribers.empty() && !sources_[source.value].defects.empty())
    faulty_.push_back(source.value);
  if (word >= subscribers.size()) subscribers.resize(word + 1);
  if (word >= pending_.size()) pending_.resize(word + 1);
  subscribers[word] |= bit(path);
}

void DefectSources::unsubscribe_all(std::uint32_t path) {
  for (Source& source : sources_) erase(source.subscribers, path);
  erase(pending_, path);
}

void DefectSources::set(SourceId source, Defects defects, Instant now) {
  if (std::exchange(sources_[source.value].defects, defects) == defects) return;
  std::erase(faulty_, source.value);
  if (!defects.empty() && !sources_[source.value].subscribers.empty())
    faulty_.push_back(source.value);
  announce(source, now);
}

void DefectSources::announce(SourceId source, Instant now) {
  const PathSet& subscribers = sources_[source.value].subscribers;
  if (subscribers.empty()) return;
  for (std::size_t word = 0; word < subscribers.size(); ++word) pending_[word] |= subscribers[word];
  due_ = std::min(due_, now);
}

}  // namespace pscd::oam
