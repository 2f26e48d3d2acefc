#include "control/serve/metrics.hpp"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <limits>

namespace pscd::control {
namespace {

using prometheus::ClientMetric;
using prometheus::MetricFamily;
using prometheus::MetricType;
using Families = std::vector<MetricFamily>;

// Each sample is labelled with the first field of its row, under the object's name.
class MetricListing final : public Listing {
 public:
  MetricListing(std::string_view object, Families& families)
      : object_(object), families_(families) {
    std::ranges::replace(object_, '-', '_');
  }

  void end_row() override { row_.reset(); }

 private:
  void field(const char*, Json value, const Metric& metric, bool) override {
    if (!row_) row_ = value.is_string() ? value.get<std::string>() : value.dump();
    if (metric.name == nullptr || value.is_null()) return;
    if (metric.label == nullptr)
      return add(metric, value.is_boolean() ? value.get<bool>() : value.get<double>(), {});
    if (value.is_string()) return add(metric, 1, value.get<std::string>());
    for (const auto& item : value.items()) {
      value.is_array() ? add(metric, 1, item.value().get<std::string>())
                       : add(metric, item.value().get<double>(), item.key());
    }
  }

  void add(const Metric& metric, double value, std::string word) {
    const auto [position, first] = positions_.try_emplace(metric.name, families_.size());
    if (first) {
      const std::string name = "pscd_" + object_ + '_' + metric.name;
      families_.push_back({name,
                           metric.help,
                           name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge,
                           {}});
    }
    ClientMetric& sample = families_[position->second].metric.emplace_back();
    sample.counter.value = sample.gauge.value = value * metric.scale;
    sample.label.push_back({object_, row_.value_or("")});
    if (metric.label != nullptr) sample.label.push_back({metric.label, std::move(word)});
  }

  std::string object_;
  Families& families_;
  std::optional<std::string> row_;
  std::map<std::string_view, std::size_t> positions_;
};

ClientMetric sample_of(const Histogram& histogram) {
  const auto& [bounds, counts, sum, label] = histogram;
  using Seconds = std::chrono::duration<double>;
  ClientMetric sample;
  if (label) sample.label.push_back({label->first, label->second});
  sample.histogram.sample_sum = Seconds(sum).count();
  for (std::size_t i = 0; i < counts.size(); ++i) {
    sample.histogram.sample_count += counts[i];
    const double bound =
        i < bounds.size() ? Seconds(bounds[i]).count() : std::numeric_limits<double>::infinity();
    sample.histogram.bucket.push_back({sample.histogram.sample_count, bound});
  }
  return sample;
}

}  // namespace

std::string metrics_text(const Commands& commands) {
  Families families;
  for (const std::string_view object : commands.grammar.objects()) {
    MetricListing listing(object, families);
    const std::size_t complete = families.size();
    try {
      commands.show({object, std::nullopt}, listing);
    } catch (const fastpath::WorkerStuck&) {
      families.resize(complete);  // the metrics that need no worker are wanted all the more
    }
  }

  for (const auto& [name, help, read] : commands.histograms()) {
    families.push_back({name, help, MetricType::Histogram, {}});
    for (const Histogram& each : read()) families.back().metric.push_back(sample_of(each));
  }
  const prometheus::TextSerializer text;
  return static_cast<const prometheus::Serializer&>(text).Serialize(families);
}

}  // namespace pscd::control
