package io.logquota.writers;

import io.logquota.yarn.Cluster;
import io.logquota.yarn.LinuxExecutor;
import io.logquota.yarn.MiniCluster;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Tag;

@Tag("alone")
class RealExecutorWritersIT extends HelperWriterCases {
  @Override
  Cluster start(Path root, Configuration settings) throws IOException {
    return new MiniCluster(root, LinuxExecutor.real(root, settings));
  }
}
