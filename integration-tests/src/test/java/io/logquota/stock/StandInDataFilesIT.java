package io.logquota.stock;

import io.logquota.yarn.LinuxExecutor;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

/** The same through a helper. */
@Tag("matrix")
class StandInDataFilesIT extends DataFilesIT {
  @Override
  Configuration settings(Path root) throws IOException {
    return LinuxExecutor.standIn(root, super.settings(root));
  }
}
