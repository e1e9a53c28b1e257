#include "dataset/delta/deletion_vectors.h"

#include <arrow/util/crc32.h>

#include "base/bits.h"
#include "base/roaring.h"
#include "base/text.h"
#include "dataset/delta/replay.h"
#include "values/leaf_speller.h"

namespace nested_arrow::delta {
namespace {

Status DamagedVector(std::string_view reason) {
  return Status::Invalid("a deletion vector is damaged: ", reason);
}

// Five characters are the digits of four bytes.
Result<std::string> DecodeZ85(std::string_view text) {
  constexpr std::string_view kDigits =
      "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
  if (text.size() % 5 != 0 || text.find_first_not_of(kDigits) != text.npos)
    return DamagedVector("the log does not have it in Z85");
  std::string bytes;
  for (; !text.empty(); text.remove_prefix(5)) {
    uint32_t word = 0;
    for (const char digit : text.substr(0, 5)) word = word * 85 + kDigits.find(digit);
    for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(word >> shift);
  }
  return bytes;
}

// In its file, a vector lies between its size and its checksum.
Result<std::string> ReadStored(const Place& place, const DeletionVector& vector) {
  ARROW_ASSIGN_OR_RAISE(const auto file, place.Open());
  if (vector.offset > file->size() - vector.size - 8) return DamagedVector("it is cut short");
  std::string stored(vector.size + 8, 0);
  auto* const bytes = reinterpret_cast<uint8_t*>(stored.data());
  ARROW_RETURN_NOT_OK(file->Read({vector.offset, vector.offset + vector.size + 8}, bytes));
  const auto word_at = [&](int64_t at) {
    return __builtin_bswap32(LoadUnaligned<uint32_t>(bytes + at));
  };
  if (word_at(0) != vector.size) return DamagedVector("it has another size than the log says");
  if (word_at(4 + vector.size) != arrow::internal::crc32(0, bytes + 4, vector.size))
    return DamagedVector("its checksum is wrong");
  return stored.substr(4, vector.size);
}

Result<Ranges> ParseVector(const std::string& bytes, int64_t rows) {
  constexpr uint32_t kMagicNumber = 1681511377;
  const std::span all(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
  if (all.size() < 4) return DamagedVector("it is cut short");
  if (LoadUnaligned<uint32_t>(all.data()) != kMagicNumber)
    return Status::NotImplemented("a deletion vector is not in Roaring's portable form");
  RoaringParser parser(all.subspan(4));
  if (const Status status = parser.Parse64(); !status.ok()) return DamagedVector(status.message());
  Ranges deleted = parser.Finish();
  if (TotalSize(deleted) != rows) return DamagedVector("it has other rows than the log counts");
  return deleted;
}

}  // namespace

Result<DeletionVector> LocateVector(const Place& table, const VectorDescriptor& described) {
  constexpr size_t kUuidDigits = 20;
  const auto& [storage, text, offset, size, rows] = described;
  if (std::min({offset, size, rows}) < 0 || size > kMaxInt32)
    return DamagedVector("the log has an impossible number for it");
  DeletionVector vector{.offset = offset, .size = size, .rows = rows};
  if (storage == "i") {
    ARROW_ASSIGN_OR_RAISE(vector.bytes, DecodeZ85(text));
    return vector;
  }
  if (storage == "p") {
    ARROW_ASSIGN_OR_RAISE(const Place place, Locate(table, text));
    vector.path = place.path;
    return vector;
  }
  if (storage != "u") return DamagedVector("it has the storage type " + Quoted(storage));
  if (text.size() < kUuidDigits || text.find('\0') != text.npos)
    return DamagedVector("the log does not name its file");
  const std::string folder = text.substr(0, text.size() - kUuidDigits);
  ARROW_ASSIGN_OR_RAISE(const std::string uuid, DecodeZ85(text.substr(folder.size())));
  char spelled[36];
  const std::string name =
      "deletion_vector_" + std::string(spelled, SpellUuid(uuid, spelled)) + ".bin";
  vector.path = ((folder.empty() ? table : table / folder) / name).path;
  return vector;
}

Result<Ranges> ReadVector(const StorePtr& store, const DeletionVector& vector) {
  if (vector.path.empty()) return ParseVector(vector.bytes, vector.rows);
  const Result<std::string> bytes = ReadStored({store, vector.path}, vector);
  if (bytes.status().IsInvalid())
    return bytes.status().WithMessage(bytes.status().message(), " (in ",
                                      Printable(vector.path, 1000), ")");
  ARROW_RETURN_NOT_OK(bytes);
  return ParseVector(*bytes, vector.rows);
}

}  // namespace nested_arrow::delta
