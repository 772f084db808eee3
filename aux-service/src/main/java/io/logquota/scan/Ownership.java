package io.logquota.scan;

import io.logquota.linux.FilePath;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Which of a folder's files an engine has made. Only the streams' states can tell, never a name.
 */
public interface Ownership {
  /** The folder may have new names, so what was read from the disk is out of date. */
  default void beforeWalk() {}

  /** The stream that has this segment or head; null if the file is the application's. */
  @Nullable FilePath streamOf(SegmentName segment) throws IOException;

  /** Whether an engine's live file belongs at this path. */
  boolean isLiveFile(FilePath path) throws IOException;

  /** Whether this is the inode of a live file, of a spool or of an unfinished segment. */
  boolean hasInode(long inode) throws IOException;
}
