package io.logquota.engine.discard;

import io.logquota.digest.lines.Source;
import io.logquota.engine.plan.DropReason;
import io.logquota.linux.FilePath;
import io.logquota.linux.OpenFile;
import org.jspecify.annotations.Nullable;

/** Output that is about to be dropped, and that can still be read. Immutable. */
public final class Loss {
  /** What part of its stream it is. */
  public enum Part {
    FILE("the file"),
    /** The start of the tail. The source is the whole tail. */
    OLDEST("the oldest output of"),
    /** Some blocks of that, which may start and end in mid-line. The source is one file. */
    BLOCKS("the oldest output of"),
    /** The end of the earlier bytes. The source is all of those. */
    NEWEST("the newest output of"),
    /** What has arrived at a full stream. */
    PENDING("the newest output of");

    final String words;

    Part(String words) {
      this.words = words;
    }
  }

  public final Part part;
  public final DropReason reason;
  public final Source source;

  /** Where it starts in the source. In a compressed file, that and the length are of the text. */
  public final long from;

  public final long length;

  /** Null unless it is a file. */
  public final @Nullable OpenFile file;

  public final FilePath path;

  /** Describes a part of a tail. */
  public Loss(Part part, Source source, long from, long to, DropReason reason) {
    this.part = part;
    this.reason = reason;
    this.source = source;
    this.from = from;
    this.length = to - from;
    this.file = null;
    this.path = FilePath.EMPTY;
  }

  /** Describes a closed file, of whose start the stream's head may have kept some. */
  public Loss(FilePath path, OpenFile file, long kept, long length, DropReason reason) {
    this.part = Part.FILE;
    this.reason = reason;
    this.source = file::read;
    this.from = kept;
    this.length = length - kept;
    this.file = file;
    this.path = path;
  }

  /** For the NodeManager's log. */
  String describe(FilePath stream) {
    return part.words + " " + (file == null ? stream : path);
  }
}
