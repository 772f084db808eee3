package io.logquota.engine.witness;

import io.logquota.engine.discard.Loss;
import io.logquota.engine.folder.ContainerFolder;
import io.logquota.engine.state.StreamState;
import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import java.io.IOException;
import java.util.OptionalInt;

/** Keeps a digest no more readable than the files that it quotes. */
final class Secrecy {
  private static final int GROUP = 0070;
  private static final int GROUP_READS = 0040;
  private static final int GROUP_ENTERS = 0010;
  private static final int OTHERS = 0007;
  private static final int OTHERS_ENTER = 0001;

  private Secrecy() {}

  /**
   * The most permissions that a digest may have if it quotes a loss.
   *
   * <p>On a secure node the NodeManager reads logs through its group. A file that it may not read
   * is not quoted, and this is empty: the digest could not be uploaded any more.
   */
  static OptionalInt permissionsFor(Loss loss, StreamState state, ContainerFolder folder)
      throws IOException {
    FilePath path = loss.file != null ? loss.path : state.livePath();
    FileStatus file = loss.file != null ? loss.file.status() : folder.statusOf(path);
    int permissions = loss.file != null ? 0777 : state.permissions();
    FileStatus ours = folder.makeSpoolFolder().status();
    if (file != null) {
      permissions &= file.permissions();
      permissions &= file.group() == ours.group() ? permissions : ~(GROUP | OTHERS);
    }
    for (FilePath parent = path.parent(); !parent.isEmpty(); parent = parent.parent()) {
      FileStatus above = folder.statusOf(parent);
      int mode = above == null || above.group() != ours.group() ? 0 : above.permissions();
      permissions &= ~((mode & GROUP_ENTERS) == 0 ? GROUP : 0);
      permissions &= ~((mode & OTHERS_ENTER) == 0 ? OTHERS : 0);
    }
    return (permissions & GROUP_READS) == 0 && isReadThroughGroup(folder)
        ? OptionalInt.empty()
        : OptionalInt.of(permissions);
  }

  /** The secure executor gives a container's folder to the NodeManager's group in this way. */
  private static boolean isReadThroughGroup(ContainerFolder folder) throws IOException {
    FileStatus root = folder.root().status();
    return root.passesOnGroup() && (root.permissions() & GROUP_READS) != 0;
  }
}
