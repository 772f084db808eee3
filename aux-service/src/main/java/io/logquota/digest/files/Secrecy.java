package io.logquota.digest.files;

import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.log.Loss;
import io.logquota.log.SpoolFolder;
import io.logquota.log.StreamState;
import io.logquota.policy.upload.Upload;
import io.logquota.scan.SegmentName;
import java.io.IOException;
import java.util.OptionalInt;

/** Keeps a digest no more readable than the files that it quotes. */
final class Secrecy {
  private static final int GROUP = 0070;
  private static final int GROUP_READS = 0040;

  private static final int OTHERS = 0007;

  private Secrecy() {}

  /**
   * The most permissions that a digest may have if it quotes a loss.
   *
   * <p>It is empty for a file that YARN would not upload and serve, which is not quoted: one in a
   * sub-folder, one that the application's patterns leave out, and on a secure node one that the
   * NodeManager may not read through its group.
   */
  static OptionalInt permissionsFor(Loss loss, StreamState state, SpoolFolder folder, Upload upload)
      throws IOException {
    FilePath path = loss.file != null ? loss.path : state.livePath();
    if (!path.parent().isEmpty() || !upload.takes(nameInStockYarn(loss, state))) {
      return OptionalInt.empty();
    }

    FileStatus file = loss.file != null ? loss.file.status() : folder.visible.statusOf(path);
    int permissions = loss.file != null ? 0777 : state.permissions();
    FileStatus ours = folder.hidden().status();
    if (file != null) {
      permissions &= file.permissions();
      permissions &= file.group() == ours.group() ? permissions : ~(GROUP | OTHERS);
    }
    return (permissions & GROUP_READS) == 0 && isReadThroughGroup(folder)
        ? OptionalInt.empty()
        : OptionalInt.of(permissions);
  }

  private static String nameInStockYarn(Loss loss, StreamState state) {
    boolean isOfStream =
        loss.file == null
            || SegmentName.parse(loss.path)
                .filter(
                    name ->
                        state.owns(name.number)
                            && name.likelyStream().equals(SegmentName.base(state.path)))
                .isPresent();
    return (isOfStream ? state.path : loss.path).text();
  }

  /** The secure executor gives a container's folder to the NodeManager's group in this way. */
  private static boolean isReadThroughGroup(SpoolFolder folder) throws IOException {
    FileStatus root = folder.visible.root().status();
    return root.passesOnGroup() && (root.permissions() & GROUP_READS) != 0;
  }
}
