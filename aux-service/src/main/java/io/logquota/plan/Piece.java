package io.logquota.plan;

import com.google.auto.value.AutoValue;
import io.logquota.linux.FilePath;
import io.logquota.policy.BackupNames;
import java.util.Optional;

/**
 * What the plan knows of one file that counts, or of one stream's hidden output. Sizes are in
 * bytes.
 */
@AutoValue
public abstract class Piece {
  /** The number of a file that is no segment. It comes after all that are. */
  public static final long NO_NUMBER = Long.MAX_VALUE;

  /** Who may still add to a piece. */
  public enum Use {
    CLOSED,
    OPEN,
    /** It is open, and has no name any more. */
    DELETED
  }

  /** The output that a stream has in its spools. */
  @AutoValue
  public abstract static class Hidden {
    /** The space of all of it. */
    abstract long space();

    /** The part that comes after the live file. */
    abstract long pending();

    /** What the spools occupy beside it, and cannot give back. */
    abstract long fixed();

    abstract boolean writersHaveEnded();

    /** The lowest number of a segment that is still hidden; 0 if there is none. */
    abstract long first();

    /** The length of the hidden segments that are dropped together with that one. */
    abstract long firstLength();

    /** When they were last written. */
    abstract long firstWrittenNanos();

    public static Builder builder() {
      return new AutoValue_Piece_Hidden.Builder();
    }

    /** Takes each value. */
    @AutoValue.Builder
    public interface Builder {
      Builder space(long bytes);

      Builder pending(long bytes);

      Builder fixed(long bytes);

      Builder writersHaveEnded(boolean all);

      Builder first(long number);

      Builder firstLength(long bytes);

      Builder firstWrittenNanos(long nanos);

      Hidden build();
    }
  }

  /** Which of the container's folders has it. */
  public abstract int folder();

  public abstract FilePath path();

  public abstract long inode();

  /** The stream that the file is a segment or the live file of; else the file's own path. */
  public abstract FilePath stream();

  public abstract long number();

  abstract long length();

  public abstract long space();

  public abstract long modifiedNanos();

  public abstract Use use();

  /** Whether it is the live file of a stream that has been swapped. */
  public abstract boolean rolled();

  /** Whether its file system offers an exact way to cut it. */
  public abstract boolean cuttable();

  /** Whether it is known to be mapped, or to be a database. */
  public abstract boolean inPlace();

  /** Present for the live file of a stream that has spools, even if that file is missing. */
  abstract Optional<Hidden> hidden();

  public boolean isSegment() {
    return number() != NO_NUMBER;
  }

  /** A path without the numbers and dates that mark a library's backup. */
  public static FilePath familyOf(FilePath path) {
    return path.parent().resolve(FilePath.ofRaw(BackupNames.original(path.name().raw())));
  }

  public static Builder builder() {
    return new AutoValue_Piece.Builder();
  }

  /** Takes each value. */
  @AutoValue.Builder
  public interface Builder {
    Builder folder(int index);

    Builder path(FilePath path);

    Builder inode(long inode);

    Builder stream(FilePath stream);

    Builder number(long number);

    Builder length(long bytes);

    Builder space(long bytes);

    Builder modifiedNanos(long nanos);

    Builder use(Use use);

    Builder rolled(boolean rolled);

    Builder cuttable(boolean cuttable);

    Builder inPlace(boolean inPlace);

    Builder hidden(Optional<Hidden> hidden);

    Piece build();
  }
}
