// Reads a command word by word, and says what was expected where it goes wrong.
#pragma once

#include <array>
#include <stdexcept>

#include "base/text.hpp"

namespace pscd {

struct UsageError : std::runtime_error {
  using runtime_error::runtime_error;
};

class Words {
 public:
  explicit Words(std::span<const std::string> words) : left_(words) {}

  std::optional<std::string> maybe() {
    if (left_.empty()) return std::nullopt;
    const std::string& word = left_.front();
    left_ = left_.subspan(1);
    taken_ += (taken_.empty() ? "" : " ") + printable(word.substr(0, 64));
    return word;
  }

  std::string name() {
    return read("a name", [](const std::string& word) { return std::optional(word); });
  }

  // Reads the next word with `parse`, which returns an empty optional if the word does not suit.
  template <typename Parse>
  auto read(const std::string& expected, Parse parse, Names known = {}) ->
      typename std::invoke_result_t<Parse, std::string>::value_type {
    const std::string after = taken_.empty() ? "" : " after \"" + taken_ + '"';
    const auto word = maybe();
    if (auto value = word ? parse(*word) : std::nullopt) return *value;
    throw UsageError("expected " + expected + after +
                     (word ? ", found " + in_quotes(*word) + suggestion(*word, known) : ""));
  }

  template <typename Enum>
  Enum one_of(Names names) {
    const auto parse = [&](const std::string& word) { return named<Enum>(names, word); };
    return read(alternatives(names), parse, names);
  }

  // Takes the next word only if it suits `parse`.
  template <typename Parse>
  std::invoke_result_t<Parse, std::string> maybe_read(Parse parse) {
    auto value = left_.empty() ? std::nullopt : parse(left_.front());
    if (value) maybe();
    return value;
  }

  template <typename Enum>
  std::optional<Enum> maybe_one_of(Names names) {
    return maybe_read([&](const std::string& word) { return named<Enum>(names, word); });
  }

  void expect_word(std::string_view word) { one_of<int>(std::array{word}); }
  bool maybe_word(std::string_view word) { return maybe_one_of<int>(std::array{word}).has_value(); }

  // Reads one of two words, and returns true if it is the second.
  bool either(std::string_view first, std::string_view second) {
    return one_of<int>(std::array{first, second}) == 1;
  }

  bool done() const { return left_.empty(); }
  void finish() const {
    if (left_.empty()) return;
    throw UsageError("unexpected " + in_quotes(left_.front()) + " after \"" + taken_ + '"');
  }

 private:
  std::span<const std::string> left_;
  std::string taken_;
};

}  // namespace pscd
