#include "formats/json/screening.h"

#include "base/text.h"
#include "formats/json/parser.h"

namespace nested_arrow {
namespace {

// The text of a valid value in which each key has its first place and its last value.
std::string Canonical(JsonValue& value, bool& repeats) {
  std::string out;
  if (Lead(value) == '[') {
    ForEachItem(value, [&](JsonValue& item) {
      out += (out.empty() ? "" : ",") + Canonical(item, repeats);
    });
    return "[" + out + "]";
  }
  if (Lead(value) != '{') return std::string(Token(value));
  std::vector<std::string> members;
  std::unordered_map<std::string_view, size_t> positions;
  ForEachField(value, [&](JsonKey key, JsonValue& member) {
    const std::string raw(key.Escaped());
    const auto [entry, is_new] = positions.try_emplace(key.Read(), members.size());
    repeats |= !is_new;
    if (is_new) members.emplace_back();
    members[entry->second] = '"' + raw + "\":" + Canonical(member, repeats);
  });
  for (const auto& member : members) out += (out.empty() ? "" : ",") + member;
  return "{" + out + "}";
}

class Screener {
 public:
  Screener(Block& block, const Limits& limits) : block_(block), limits_(limits) {}

  void Admit(const Record& record) {
    std::string_view rest = record.text;
    do {
      // If it is not several records, the parser can say best what is wrong with it.
      const size_t size = rest[0] == '{' ? std::min(ValueSize(rest), rest.size()) : rest.size();
      const std::string_view next = SkipSpace(rest.substr(size));
      const bool alone = !next.starts_with('{');
      AdmitOne({alone ? rest : rest.substr(0, size), record.line});
      rest = alone ? std::string_view() : next;
    } while (!rest.empty());
  }

  // A record may be a whole document, whose first line says little.
  Status Locate(const Status& cause, const Record& record) {
    const std::string_view read = record.text.substr(0, parser_.Progress(record.text));
    const int64_t lines = CountLineFeeds(read);
    if (lines == 0) return cause;
    return cause.WithMessage(cause.message(), " (near line ", lines + 1, " of this record)");
  }

 private:
  void AdmitOne(Record record) {
    parser_.Parse(record.text, [&](JsonValue& root) { SkipValue(root, 0, limits_); });
    bool repeats = false;
    std::string canonical;
    parser_.Parse(record.text, [&](JsonValue& root) { canonical = Canonical(root, repeats); });
    if (repeats) {
      const size_t size = canonical.size();
      block_.buffers.push_back(arrow::Buffer::FromString(canonical.append(kPaddingBytes, ' ')));
      record.text = std::string_view(*block_.buffers.back()).substr(0, size);
    }
    block_.records.push_back(record);
  }

  Block& block_;
  const Limits& limits_;
  RecordParser parser_;
};

}  // namespace

bool IsWellFormed(std::string_view text) {
  try {
    RecordParser().Parse(text, [](JsonValue& root) { SkipValue(root, 0, Limits{}); });
    return true;
  } catch (const Problem& problem) {
    return problem.kind == Problem::kFatal;
  }
}

void Screen(Block& block, const Limits& limits) {
  Screener screener(block, limits);
  for (const Record& record : std::exchange(block.records, {})) {
    const size_t admitted = block.records.size();
    try {
      screener.Admit(record);
    } catch (const Problem& problem) {
      block.records.resize(admitted);
      const bool skippable = problem.kind != Problem::kFatal;
      block.faults.push_back({record.line, std::string(record.text),
                              skippable ? screener.Locate(problem.cause, record) : problem.cause,
                              skippable});
      if (!skippable) break;
    }
  }
}

}  // namespace nested_arrow
