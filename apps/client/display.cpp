#include "apps/client/display.hpp"

#include <fmt/chrono.h>

#include "base/json.hpp"
#include "base/text.hpp"

namespace pscd::pscctl {
namespace {

std::string time_of_day(std::int64_t unix_ns) {
  const std::time_t seconds = unix_ns / 1'000'000'000;
  return fmt::format("{:%F %T}.{:06}", fmt::localtime(seconds), unix_ns / 1000 % 1'000'000);
}

std::string cell(std::string_view field, const Json& value) {
  if (value.is_string()) {
    const auto& text = value.get_ref<const std::string&>();
    return field == "description" && text.empty() ? "-" : printable(text);
  }
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number() && field.ends_with("_ms"))
    return fmt::format("{:.3f}", value.get<double>());
  if (value.is_number_float()) return fmt::format("{:.1f}%", value.get<double>() * 100);
  if (value.is_number() && field.ends_with("_ns")) {
    return value == 0 ? "-" : time_of_day(value.get<std::int64_t>());
  }
  if (value.is_number() && field.ends_with("_bps")) return format_rate(value.get<std::uint64_t>());
  if (value.is_number()) return value.dump();
  std::string list;
  for (const auto& item : value.items()) {
    if (value.is_object() && item.value() == 0) continue;
    const std::string text = cell({}, item.value());
    if (!list.empty()) list += value.is_array() && text.find(' ') != text.npos ? "; " : " ";
    list += (value.is_object() ? printable(item.key()) + '=' : "") + text;
  }
  return list.empty() ? "-" : list;
}

std::size_t width_of(const std::string& text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

void print_aligned(const std::vector<std::vector<std::string>>& lines, std::ostream& out) {
  std::vector<std::size_t> widths(lines.front().size());
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i)
      widths[i] = std::max(widths[i], width_of(line[i]));
  }
  for (const auto& line : lines) {
    for (std::size_t i = 0; i + 1 < line.size(); ++i) {
      out << line[i] << std::string(widths[i] + 2 - width_of(line[i]), ' ');
    }
    out << line.back() << '\n';
  }
}

}  // namespace

void print_table(const std::string& heading, std::span<const std::string> rows, std::ostream& out) {
  const auto columns = Json::parse(heading).at("columns").get<std::vector<std::string>>();
  std::vector<std::vector<std::string>> lines{columns};
  for (std::string& title : lines.front()) std::ranges::transform(title, title.begin(), ::toupper);
  for (const std::string& text : rows) {
    const Json row = Json::parse(text);
    auto& line = lines.emplace_back();
    for (const std::string& column : columns) line.push_back(cell(column, row.at(column)));
  }
  print_aligned(lines, out);
}

void print_fields(const std::string& row, std::ostream& out) {
  const Json fields = Json::parse(row);
  std::vector<std::vector<std::string>> lines;
  for (const auto& field : fields.items()) {
    lines.push_back({field.key(), cell(field.key(), field.value())});
  }
  print_aligned(lines, out);
}

void print_log_entry(const std::string& row, std::ostream& out) {
  const Json entry = Json::parse(row);
  const auto field = [&](const char* name) { return cell(name, entry.at(name)); };
  out << field("time_ns") << ' ' << field("object") << ' ' << field("name") << ": " << field("text")
      << '\n';
}

void print_difference(const std::string& row, std::ostream& out) {
  const Json change = Json::parse(row);
  const auto field = [&](const char* name) { return cell(name, change.at(name)); };
  out << field("action") << ' ' << field("object") << (field("name").empty() ? "" : " ")
      << field("name") << (field("keys").empty() ? "" : ": ") << field("keys") << '\n';
}

void print_top(std::span<const std::string> rows, std::ostream& out) {
  const Json totals = Json::parse(rows.front());
  const auto field = [&](const char* name) { return cell(name, totals.at(name)); };
  out << fmt::format("{}: {} domains, {} down, {} alarmed, {} on protection\n", field("node"),
                     field("domains"), field("down"), field("alarmed"), field("on_protection"));
  // A daemon of an earlier release gives no more totals.
  if (totals.contains("services")) {
    std::string line = field("services") + " services";
    for (const std::string state : {"down", "disabled"}) {
      if (totals.at("services_" + state) != 0)
        line += fmt::format(", {} {}", field(("services_" + state).c_str()), state);
    }
    line += fmt::format("; {} ports", field("ports"));
    for (const std::string state : {"down", "muted", "drained"}) {
      const Json& names = totals.at("ports_" + state);
      if (!names.empty()) line += fmt::format(", {} {} ({})", names.size(), state, cell({}, names));
    }
    out << line;
  }
  out << '\n';
  if (rows.size() > 1) print_table(rows[1], rows.subspan(2), out);
}

}  // namespace pscd::pscctl
