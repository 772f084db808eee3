package io.logquota.log;

import io.logquota.digest.lines.Source;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import io.logquota.plan.DropReason;
import org.jspecify.annotations.Nullable;

/** Output that is about to be dropped, and that can still be read. Immutable. */
public final class Loss {
  /** What part of its stream it is. */
  public enum Part {
    FILE,
    /** The start of what follows the segments. The source is all of that. */
    OLDEST,
    /** Some blocks of that, which may start and end in mid-line. The source is one file. */
    BLOCKS,
    /** The end of the earlier bytes. The source is all of those. */
    NEWEST,
    /** What has arrived at a full stream. */
    PENDING
  }

  /** The stream under which it is counted. */
  public final StreamState stream;

  public final Part part;
  public final DropReason reason;
  public final Source source;

  /** Where it starts in the source. In a compressed file, that and the length are of the text. */
  public final long from;

  public final long length;

  /** Null unless it is a file. */
  public final @Nullable OpenFile file;

  public final FilePath path;

  /** Describes a part of a stream that is in no closed file. */
  Loss(StreamState stream, Part part, Source source, long from, long to, DropReason reason) {
    this.stream = stream;
    this.part = part;
    this.reason = reason;
    this.source = source;
    this.from = from;
    this.length = to - from;
    this.file = null;
    this.path = FilePath.EMPTY;
  }

  /** Describes a closed file, of whose start the stream's head may have kept some. */
  Loss(
      StreamState stream, FilePath path, OpenFile file, long kept, long length, DropReason reason) {
    this.stream = stream;
    this.part = Part.FILE;
    this.reason = reason;
    this.source = file::read;
    this.from = kept;
    this.length = length - kept;
    this.file = file;
    this.path = path;
  }

  String describe() {
    if (part == Part.FILE) {
      return "the file " + path;
    }
    return (part == Part.OLDEST || part == Part.BLOCKS ? "the oldest" : "the newest")
        + " output of "
        + stream.path;
  }
}
