#include "formats/parquet/page_writer.h"

#include <arrow/util/crc32.h>

#include "formats/parquet/snappy_runs.h"
#include "formats/parquet/varint.h"

namespace nested_arrow {
namespace {

// In Thrift's compact protocol, fields of 32 bits whose ids count up from 1.
void AppendIntegers(std::initializer_list<int32_t> values, std::string& out) {
  for (const int32_t value : values) {
    out += '\x15';
    const uint32_t zigzag = static_cast<uint32_t>(value) << 1 ^ static_cast<uint32_t>(value >> 31);
    WriteVarint(zigzag, std::back_inserter(out));
  }
}

}  // namespace

PageWriter::PageWriter(arrow::io::OutputStream& sink, arrow::Compression::type codec, int width)
    : sink_(sink), codec_(parquet::GetCodec(codec)), width_(width) {}

parquet::Encoding::type PageWriter::encoding() const {
  return dictionary_at_ ? parquet::Encoding::RLE_DICTIONARY : parquet::Encoding::PLAIN;
}

Status PageWriter::WriteDictionary(std::string_view plain, int32_t count) {
  ARROW_ASSIGN_OR_RAISE(const auto place, Frame(plain, 0, true, {count, parquet::Encoding::PLAIN}));
  dictionary_at_ = place.offset;
  return Status::OK();
}

Status PageWriter::Write(const DataPage& page) {
  constexpr auto kLevels = parquet::Encoding::RLE;
  const int64_t head = dictionary_at_ ? std::ssize(page.bytes) : page.level_bytes;
  ARROW_ASSIGN_OR_RAISE(
      auto place, Frame(page.bytes, head, false, {page.entries, encoding(), kLevels, kLevels}));
  place.first_row_index = page.first_row;
  places_.push_back(place);
  entries_ += page.entries;
  return Status::OK();
}

void PageWriter::Describe(parquet::ColumnChunkMetaDataBuilder& chunk) const {
  std::map<parquet::Encoding::type, int32_t> dictionary_pages;
  if (dictionary_at_) dictionary_pages[parquet::Encoding::PLAIN] = 1;
  chunk.Finish(entries_, dictionary_at_.value_or(0), /*index_page_offset=*/-1,
               places_.empty() ? 0 : places_[0].offset, stored_bytes_, uncompressed_bytes_,
               dictionary_at_.has_value(), /*dictionary_fallback=*/false, dictionary_pages,
               {{encoding(), static_cast<int32_t>(places_.size())}});
}

Result<parquet::PageLocation> PageWriter::Frame(std::string_view page, int64_t head,
                                                bool is_dictionary,
                                                std::initializer_list<int32_t> details) {
  constexpr int64_t kMaxHeaderBytes = 64;
  const auto check_size = [](int64_t size) {
    if (size <= kMaxInt32 - kMaxHeaderBytes) return Status::OK();
    return Status::CapacityError("a Parquet page cannot hold ", size,
                                 " bytes; write Arrow instead");
  };
  ARROW_RETURN_NOT_OK(check_size(page.size()));
  ARROW_ASSIGN_OR_RAISE(const BufferPtr stored, Compress(page, head));
  ARROW_RETURN_NOT_OK(check_size(stored->size()));
  std::string header;
  AppendIntegers({is_dictionary ? parquet::PageType::DICTIONARY_PAGE : parquet::PageType::DATA_PAGE,
                  static_cast<int32_t>(page.size()), static_cast<int32_t>(stored->size()),
                  static_cast<int32_t>(arrow::internal::crc32(0, stored->data(), stored->size()))},
                 header);
  // The details are a struct, in field 7 or 5. It ends with a zero, as the header does.
  header += is_dictionary ? '\x3C' : '\x1C';
  AppendIntegers(details, header);
  header.append(2, '\0');

  ARROW_ASSIGN_OR_RAISE(const int64_t position, sink_.Tell());
  ARROW_RETURN_NOT_OK(sink_.Write(header.data(), header.size()));
  ARROW_RETURN_NOT_OK(sink_.Write(stored->data(), stored->size()));
  const auto size = static_cast<int32_t>(header.size() + stored->size());
  stored_bytes_ += size;
  uncompressed_bytes_ += header.size() + page.size();
  return parquet::PageLocation{position, size, 0};
}

Result<BufferPtr> PageWriter::Compress(std::string_view page, int64_t head) {
  if (!codec_) return std::make_shared<arrow::Buffer>(page);
  ARROW_ASSIGN_OR_RAISE(const bool by_runs,
                        8 * head < std::ssize(page) ? RunsSuffice(page.substr(head)) : false);
  return by_runs ? SnappyOfRuns(page, head, width_) : CompressByLibrary(page);
}

Result<bool> PageWriter::RunsSuffice(std::string_view values) {
  constexpr size_t kSampleBytes = 8 << 10;
  if (codec_->compression_type() != arrow::Compression::SNAPPY || width_ < 4 ||
      values.size() < 4 * kSampleBytes || !HasManyRuns(values, width_))
    return false;
  const auto sample = values.substr(values.size() / 16 * 8, kSampleBytes);
  ARROW_ASSIGN_OR_RAISE(const BufferPtr by_runs, SnappyOfRuns(sample, 0, width_));
  ARROW_ASSIGN_OR_RAISE(const BufferPtr by_library, CompressByLibrary(sample));
  return by_runs->size() <= 1.05 * by_library->size();
}

Result<BufferPtr> PageWriter::CompressByLibrary(std::string_view bytes) {
  const auto* input = reinterpret_cast<const uint8_t*>(bytes.data());
  const int64_t most = codec_->MaxCompressedLen(bytes.size(), input);
  if (!compressed_ || compressed_->size() < most)
    ARROW_RETURN_NOT_OK(Allocate(most).Value(&compressed_));
  ARROW_ASSIGN_OR_RAISE(const int64_t size,
                        codec_->Compress(bytes.size(), input, most, compressed_->mutable_data()));
  return arrow::SliceBuffer(compressed_, 0, size);
}

}  // namespace nested_arrow
