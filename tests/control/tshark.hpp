// tshark as an independent reader of packets.
#pragma once

#include <fmt/format.h>

#include <map>
#include <sstream>
#include <vector>

namespace pscd::test {

// By field: its values in one packet, joined by commas.
using Fields = std::map<std::string, std::string>;

inline void add(Fields& fields, const std::string& name, const auto& value) {
  std::string& all = fields[name];
  all += fmt::format("{}{}", all.empty() ? "" : ",", value);
}

inline std::vector<std::uint8_t> from_hex(const std::string& text) {
  std::vector<std::uint8_t> bytes;
  for (std::size_t i = 0; i + 1 < text.size(); i += 2)
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(text.substr(i, 2), nullptr, 16)));
  return bytes;
}

// `command` ends with tshark and its input. Fields that a packet lacks are left out.
inline std::vector<Fields> dissect(std::string command, const std::vector<std::string>& names) {
  command += " -T fields";
  for (const std::string& name : names) command += " -e " + name;
  // tshark 4.0 prints a flag as a digit, and 4.4 as a word.
  command += " 2>/dev/null | sed 's/True/1/g; s/False/0/g'";
  const std::unique_ptr<FILE, int (*)(FILE*)> pipe(popen(command.c_str(), "r"), pclose);
  std::stringstream lines;
  for (int letter = 0; (letter = fgetc(pipe.get())) != EOF;) lines.put(static_cast<char>(letter));
  std::vector<Fields> packets;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream values(line);
    Fields& fields = packets.emplace_back();
    for (const std::string& name : names) {
      if (std::string value; std::getline(values, value, '\t') && !value.empty())
        fields[name] = value;
    }
  }
  return packets;
}

// A command that has tshark read these as datagrams to a port.
inline std::string tshark_on(const std::vector<std::vector<std::uint8_t>>& datagrams, int port) {
  std::string dump;
  for (const auto& each : datagrams) dump += fmt::format("0000 {:02x}\n", fmt::join(each, " "));
  return fmt::format("echo '{0}' | text2pcap -q -u {1},{1} - - 2>/dev/null | tshark -r -", dump,
                     port);
}

// One of tcpdump's test captures, or nothing if there is no copy at hand.
inline std::string capture_named(const std::string& name) {
  const char* folder = std::getenv("PSCD_CAPTURES");
  return folder != nullptr ? folder + ('/' + name) : "";
}

}  // namespace pscd::test
