#include "formats/text/gzip_writer.h"

#include <arrow/util/compression.h>
#include <arrow/util/crc32.h>

namespace nested_arrow {
namespace {

constexpr int64_t kGzipPartBytes = 512 << 10;

// Of two polynomials over GF(2), modulo that of CRC-32. The highest bit stands for x^0.
uint32_t CrcProduct(uint32_t a, uint32_t b) {
  uint32_t product = 0;
  for (; a != 0; a <<= 1, b = b >> 1 ^ (b & 1) * 0xEDB88320) product ^= (a >> 31) * b;
  return product;
}

// The CRC of two texts in a row.
uint32_t JoinCrcs(uint32_t first, uint32_t second, int64_t second_bytes) {
  for (uint32_t shift = 1u << (31 - 8); second_bytes > 0; second_bytes >>= 1) {
    if (second_bytes & 1) first = CrcProduct(first, shift);
    shift = CrcProduct(shift, shift);
  }
  return first ^ second;
}

}  // namespace

Result<GzipWriter::Part> GzipWriter::Deflate(const BufferPtr& text) {
  arrow::util::GZipCodecOptions options;
  options.gzip_format = arrow::util::GZipFormat::DEFLATE;
  options.compression_level = kLevel;
  ARROW_ASSIGN_OR_RAISE(auto codec, arrow::util::Codec::Create(arrow::Compression::GZIP, options));
  ARROW_ASSIGN_OR_RAISE(auto compressor, codec->MakeCompressor());
  constexpr int64_t kRoom = 64 << 10;
  ByteBuilder out;
  const auto room = [&] { return out.mutable_data() + out.length(); };
  for (int64_t done = 0; done < text->size();) {
    ARROW_RETURN_NOT_OK(out.Reserve(kRoom));
    ARROW_ASSIGN_OR_RAISE(
        auto step, compressor->Compress(text->size() - done, text->data() + done, kRoom, room()));
    out.UnsafeAdvance(step.bytes_written);
    done += step.bytes_read;
  }
  for (bool more = true; more;) {
    ARROW_RETURN_NOT_OK(out.Reserve(kRoom));
    ARROW_ASSIGN_OR_RAISE(auto step, compressor->Flush(kRoom, room()));
    out.UnsafeAdvance(step.bytes_written);
    more = step.should_retry;
  }
  ARROW_ASSIGN_OR_RAISE(const BufferPtr blocks, out.Finish());
  return Part{blocks, arrow::internal::crc32(0, text->data(), text->size()), text->size()};
}

Status GzipWriter::Write(std::string_view text) {
  if (text.empty()) return Status::OK();
  ARROW_RETURN_NOT_OK(waiting_.Append(text));
  if (waiting_.length() >= kGzipPartBytes) ARROW_RETURN_NOT_OK(SubmitWaiting());
  while (parts_.full() || parts_.ready()) ARROW_RETURN_NOT_OK(EmitOldest());
  return Status::OK();
}

Status GzipWriter::SubmitWaiting() {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr text, waiting_.Finish(/*shrink_to_fit=*/false));
  return parts_.Submit(std::bind_front(Deflate, text), 2 * text->size());
}

Status GzipWriter::EmitOldest() {
  ARROW_ASSIGN_OR_RAISE(const Part part, parts_.Take());
  // Deflate, with no name, no time and no known system.
  constexpr uint8_t kHeader[] = {0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 255};
  if (!std::exchange(has_header_, true))
    ARROW_RETURN_NOT_OK(sink_->Write(kHeader, sizeof(kHeader)));
  crc_ = JoinCrcs(crc_, part.crc, part.text_bytes);
  size_ += part.text_bytes;
  return sink_->Write(part.blocks);
}

Status GzipWriter::Finish() {
  ARROW_RETURN_NOT_OK(SubmitWaiting());
  while (!parts_.empty()) ARROW_RETURN_NOT_OK(EmitOldest());
  constexpr uint8_t kEmptyLastBlock[] = {3, 0};
  ARROW_RETURN_NOT_OK(sink_->Write(kEmptyLastBlock, sizeof(kEmptyLastBlock)));
  const uint32_t trailer[] = {crc_, size_};
  return sink_->Write(trailer, sizeof(trailer));
}

}  // namespace nested_arrow
