#include "formats/parquet/decode/page_reader.h"

#include <arrow/util/crc32.h>
#include <parquet/types.h>

#include "formats/parquet/decode/snappy.h"

namespace nested_arrow::parquet_decode {
namespace {

using parquet::PageType;

constexpr int64_t kUsualHeaderBytes = 256, kMaxHeaderBytes = 16 << 20;
// Smaller pages are not worth a task, and several larger ones take too much memory.
constexpr int64_t kMinBytesOnPool = 16 << 10, kMaxBytesOnPool = 16 << 20;

Result<BufferPtr> AllocateWithSlack(int64_t size, arrow::MemoryPool* pool) {
  ARROW_ASSIGN_OR_RAISE(BufferPtr buffer, arrow::AllocateBuffer(size + kSlackBytes, pool));
  return buffer;
}

// `codec` is made when it is first needed.
Result<PageBytes> UnpackPage(const PageHeader& header, BufferPtr bytes,
                             arrow::Compression::type compression,
                             std::unique_ptr<arrow::util::Codec>& codec, arrow::MemoryPool* pool) {
  const size_t stored = header.stored_bytes, plain = header.plain_bytes;
  const bool is_v2 = header.kind == PageType::DATA_PAGE_V2;
  const size_t levels = is_v2 ? int64_t{header.repetition_bytes} + header.definition_bytes : 0;
  const bool is_compressed = compression != arrow::Compression::UNCOMPRESSED &&
                             (!is_v2 || header.is_compressed) && plain > levels;
  if (levels > std::min(stored, plain) || (!is_compressed && plain > levels && stored != plain))
    return Status::Invalid("the sizes of a page disagree");

  PageBytes out;
  out.stored = std::move(bytes);
  if (header.checksum && *header.checksum != arrow::internal::crc32(0, out.stored->data(), stored))
    return Status::Invalid("a page fails its CRC check");
  const int64_t used_in_place = is_compressed ? levels : plain;
  if (out.stored->size() < used_in_place + kSlackBytes) {
    ARROW_ASSIGN_OR_RAISE(BufferPtr copy, AllocateWithSlack(stored, pool));
    std::copy_n(out.stored->data(), stored, copy->mutable_data());
    out.stored = std::move(copy);
  }
  out.levels = {out.stored->data(), levels};
  out.body = {out.stored->data() + levels, plain - levels};
  if (!is_compressed) return out;

  ARROW_ASSIGN_OR_RAISE(out.plain, AllocateWithSlack(plain - levels, pool));
  const Bytes from(out.body.data(), stored - levels);
  const std::span<uint8_t> to(out.plain->mutable_data(), plain - levels);
  if (compression == arrow::Compression::SNAPPY) {
    if (!DecompressSnappy(from, to)) return Status::Invalid("a page is not sound Snappy data");
  } else {
    if (!codec) ARROW_RETURN_NOT_OK(arrow::util::Codec::Create(compression).Value(&codec));
    ARROW_ASSIGN_OR_RAISE(const size_t made,
                          codec->Decompress(from.size(), from.data(), to.size(), to.data()));
    if (made != to.size()) return Status::Invalid("a page decompresses to the wrong size");
  }
  out.body = to;
  if (levels == 0) out.stored = nullptr;
  return out;
}

}  // namespace

Result<Page> PageReader::ReadHeader() {
  int64_t& position = walk_.position;
  const int64_t left = bytes_.Left(position);
  for (int64_t size = kUsualHeaderBytes;; size *= 16) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, bytes_.At(position, std::min(size, left)));
    const auto header = ParsePageHeader({bytes->data(), static_cast<size_t>(bytes->size())});
    if (header && header->size + header->stored_bytes <= left) {
      const Page page{*header, position + header->size, walk_.entries_seen};
      position = page.offset + header->stored_bytes;
      return page;
    }
    if (header || size >= std::min(left, kMaxHeaderBytes))
      return Status::Invalid("the header of a page is damaged");
  }
}

Result<std::optional<Page>> PageReader::FindDataPage() {
  while (bytes_.Left(walk_.position) > 0 && walk_.entries_seen < chunk_.entries) {
    ARROW_ASSIGN_OR_RAISE(const Page page, ReadHeader());
    const int kind = page.header.kind;
    if (kind == PageType::DATA_PAGE || kind == PageType::DATA_PAGE_V2) {
      walk_.entries_seen += page.header.count;
      return page;
    }
    if (kind != PageType::DICTIONARY_PAGE) continue;
    if (walk_.dictionary) return Status::Invalid("a column chunk has two dictionaries");
    walk_.dictionary = page;
    // It will be needed after the next page, and a remote one must not be fetched twice.
    if (chunk_.place.remote) {
      ARROW_ASSIGN_OR_RAISE(stored_dictionary_, bytes_.At(page.offset, page.header.stored_bytes));
    }
  }
  return std::nullopt;
}

Result<std::optional<Page>> PageReader::Next() {
  if (!std::exchange(is_loaded_, false)) streak_ = 0;
  unpacked_.reset();
  if (ahead_.empty()) return FindDataPage();
  const Page page = ahead_.front();
  ahead_.pop_front();
  unpacked_.emplace(unpacking_.Take());
  return page;
}

Result<std::optional<int64_t>> PageReader::JumpToward(int64_t row) {
  const auto after = std::ranges::upper_bound(chunk_.pages, row, {}, &PagePlace::first_row);
  if (after - chunk_.pages.begin() < 2 || after[-1].offset < walk_.position) return std::nullopt;
  // A dictionary comes before the first data page.
  if (walk_.position == chunk_.place.begin) ARROW_RETURN_NOT_OK(FindDataPage());
  ahead_.clear();
  unpacking_.Clear();
  streak_ = 0;
  walk_.position = after[-1].offset;
  walk_.entries_seen = after[-1].entries_before;
  return after[-1].first_row;
}

Result<PageBytes> PageReader::Load(const Page& page) {
  const bool is_data = page.header.kind != PageType::DICTIONARY_PAGE;
  BufferPtr stored = is_data ? nullptr : std::move(stored_dictionary_);
  if (!stored && !(is_data && unpacked_))
    ARROW_RETURN_NOT_OK(bytes_.At(page.offset, page.header.stored_bytes).Value(&stored));
  if (is_data) is_loaded_ = true, ++streak_, LookAhead();
  if (!stored) return *std::exchange(unpacked_, std::nullopt);
  return UnpackPage(page.header, std::move(stored), chunk_.codec, codec_, pool_);
}

void PageReader::LookAhead() {
  while (ahead_.size() < std::min<size_t>(chunk_.pages_ahead, streak_ - 1)) {
    const Walk before = walk_;
    // A failure will come again, if the page turns out to be needed.
    if (UnpackNextOnPool().ValueOr(false)) continue;
    walk_ = before;
    return;
  }
}

Result<bool> PageReader::UnpackNextOnPool() {
  ARROW_ASSIGN_OR_RAISE(const auto page, FindDataPage());
  if (!page) return false;
  const PageHeader& header = page->header;
  if (header.plain_bytes < kMinBytesOnPool || header.plain_bytes > kMaxBytesOnPool ||
      !chunk_.run->HasRoom(MemoryUse::kReading, header.plain_bytes))
    return false;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr stored, bytes_.At(page->offset, header.stored_bytes));
  ARROW_RETURN_NOT_OK(unpacking_.Submit(
      [header, stored, compression = chunk_.codec, pool = pool_] {
        std::unique_ptr<arrow::util::Codec> codec;
        return UnpackPage(header, stored, compression, codec, pool);
      },
      header.plain_bytes + header.stored_bytes));
  ahead_.push_back(*page);
  return true;
}

}  // namespace nested_arrow::parquet_decode
