package io.logquota.engine.folder;

import io.logquota.engine.format.FileKind;
import io.logquota.engine.format.FolderLimits;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.policy.Exemptions;
import java.io.IOException;
import java.util.Optional;

/**
 * What a plain file in a container's folder is to the quota. The engine and the meter both go by
 * this.
 */
public enum Role {
  /** It counts, and can be rolled and dropped. */
  LOG,
  /** It counts, but this process may not read it, so it may yet turn out to be a heap dump. */
  UNREAD,
  /** {@code files.exempt} covers its name. */
  EXEMPT_NAME,
  /** It is a dump or a flight recording, and {@code files.exempt} covers their usual names. */
  EXEMPT_CONTENT,
  /**
   * It is another user's, or has a second hard link. No engine may change it, so it does not count.
   */
  FOREIGN,
  /** Its path is too long for an engine, so it does not count. */
  OUT_OF_REACH;

  /**
   * What an engine knows of a file for sure, and the meter has to infer. Each answer may cost
   * system calls, so it is asked for only if it matters.
   */
  public interface Facts {
    /** Whether an engine has made the file, as a segment or a head. */
    boolean isSegment() throws IOException;

    /** Whether it is the container owner's, and has no other name or is an engine's own. */
    boolean isOwners() throws IOException;

    /** Whether it is known to hold a stream's output, and so need not be read. */
    boolean isInStream() throws IOException;

    /** Empty if this process may not read the file. */
    Optional<FileKind> readKind() throws IOException;
  }

  public static Role of(FilePath path, FileStatus status, Exemptions exemptions, Facts facts)
      throws IOException {
    String name = path.name().text();
    if (exemptions.coverWhateverItHolds(name) && !facts.isSegment()) {
      return EXEMPT_NAME;
    }
    if (path.length() > FolderLimits.LONGEST_PATH) {
      return OUT_OF_REACH;
    }
    if (!facts.isOwners()) {
      return FOREIGN;
    }
    if (status.size() < KindCache.SMALLEST || facts.isInStream()) {
      return LOG;
    }
    return facts
        .readKind()
        .map(kind -> kind.isExempt(name, exemptions) ? EXEMPT_CONTENT : LOG)
        .orElse(UNREAD);
  }

  public boolean counts() {
    return this == LOG || this == UNREAD;
  }

  public boolean isExempt() {
    return this == EXEMPT_NAME || this == EXEMPT_CONTENT;
  }
}
