#include "control/model/toml_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <unordered_set>
#include <utility>
#include <vector>

namespace pscd::config {
namespace {

// Where the string that opens at `at` has its last character.
std::size_t end_of_string(std::string_view text, std::size_t at) {
  const char quote = text[at];
  const std::string_view triple = quote == '"' ? R"(""")" : "'''";
  const bool multi_line = text.substr(at).starts_with(triple);
  for (at += multi_line ? triple.size() : 1; at < text.size(); ++at) {
    if (quote == '"' && text[at] == '\\') {
      ++at;
    } else if (!multi_line && (text[at] == quote || text[at] == '\n')) {
      return at;
    } else if (multi_line && text.substr(at).starts_with(triple)) {
      // Up to two quotes just before the closing three belong to the string.
      return std::min({text.find_first_not_of(quote, at), at + 5, text.size()}) - 1;
    }
  }
  return text.size();
}

// It must agree with the parser only as far as the text is valid, since the parser stops there.
class LimitCheck {
 public:
  explicit LimitCheck(std::string_view text) : text_(text) {}

  void run() {
    for (; at_ < text_.size(); ++at_) {
      switch (text_[at_]) {
        case '"':
        case '\'': at_ = end_of_string(text_, at_); break;
        case '#': at_ = std::min(text_.find('\n', at_), text_.size()) - 1; break;
        case '.': ++dots_; break;
        case '=': end_key(); break;
        case '[':
        case '{': open(); break;
        case ']':
        case '}': close(); break;
        case ',':
        case '\n': end_item(); break;
        default: continue;
      }
      if (depth_ + dots_ > deepest_nesting)
        refuse(fmt::format("nested too deeply: the limit is {} levels", deepest_nesting));
    }
  }

 private:
  // Dots count only once they prove to be a key's, and not a number's.
  void end_key() {
    depth_ += dots_;
    dots_in_keys_ += std::exchange(dots_, 0);
    in_value_ = true;
    if (dots_in_keys_ > most_dots_in_keys)
      refuse(fmt::format("too many dots in keys: the limit is {}", most_dots_in_keys));
  }

  void open() {
    if (!in_value_) header_ = at_;
    depths_.push_back(++depth_);
  }

  void close() {
    if (!in_value_) {
      section_names_.insert(text_.substr(header_, at_ - header_));
      if (section_names_.size() > most_section_names)
        refuse(fmt::format("too many different sections: the limit is {}", most_section_names));
      end_key();
    }
    if (!depths_.empty()) depths_.pop_back();
  }

  void end_item() {
    dots_ = 0;
    depth_ = depths_.empty() ? 0 : depths_.back();
    in_value_ &= !depths_.empty();
    header_ = at_;
  }

  toml::source_index line_at(std::size_t at) const {
    return static_cast<toml::source_index>(std::ranges::count(text_.substr(0, at), '\n') + 1);
  }

  // A bracket that is left open on every row adds up too, and the parser says where that begins.
  [[noreturn]] void refuse(const std::string& why) const {
    const std::size_t sample = std::min<std::size_t>(at_, 1U << 20);
    try {
      std::ignore = toml::parse(text_.substr(0, sample));
    } catch (const toml::parse_error& error) {
      if (error.source().begin.line + 1 < line_at(sample)) throw;
    }
    throw toml::parse_error(why.c_str(), toml::source_position{line_at(at_), 1});
  }

  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
  std::vector<std::size_t> depths_;  // just inside each bracket that is open
  std::size_t dots_ = 0;
  std::size_t dots_in_keys_ = 0;
  bool in_value_ = false;
  std::size_t header_ = 0;
  std::unordered_set<std::string_view> section_names_;
};

}  // namespace

toml::table parse_toml(std::string_view text) {
  LimitCheck(text).run();
  return toml::parse(text);
}

}  // namespace pscd::config
