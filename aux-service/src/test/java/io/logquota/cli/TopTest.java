package io.logquota.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonParser;
import io.logquota.cli.cluster.StandInNode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TopTest extends CliTest {
  private StandInNode server;
  private String node;

  @BeforeEach
  void start() throws IOException {
    server = new StandInNode(root);
    server.beans =
        """
        {"LargestContainers": [{"container": "fast", "bytes": 1, "bytesPerSecond": 9},
                               {"container": "large", "bytes": 2048, "quota": -1}]}
        """;
    node = server.address();
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void theLargestOrTheFastestComeFirst() {
    assertThat(run(0, "top", "--node", node).out())
        .matches("CONTAINER .*\nlarge +2 KiB .* unlimited .*\nfast .*\n");
    assertThat(run(0, "top", "--node", node, "--sort", "rate", "--limit", 1).out())
        .matches("CONTAINER .*\nfast .*\n");
  }

  @Test
  void aSilentNodeIsNamedAndTheOthersAreListed() throws IOException {
    try (ServerSocket deaf = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
      String silent = "localhost:" + deaf.getLocalPort();

      Result result = run(1, "top", "--timeout", 3, "--node", silent, "--node", node);

      assertThat(result.out()).contains("large", "fast");
      assertThat(result.err()).startsWith(silent + " did not answer");
    }
  }

  @Test
  void aNodeThatCapsNothingNeedsAttention() {
    server.beans = "";
    assertThat(run(1, "top", "--node", node).err()).contains("the service is not running there");

    server.beans = "{\"LargestContainers\": [], \"Problems\": [\"no helper\"]}";
    assertThat(JsonParser.parseString(run(1, "top", "--json", "--node", node).out()))
        .isEqualTo(
            JsonParser.parseString(
                "{containers: [], unanswered: {}, problems: {'" + node + "': ['no helper']}}"));
  }

  @Test
  void withNoResourceManagerThereIsNoListOfNodes() {
    assertThat(run(2, "top").err()).contains("The ResourceManager did not answer");
  }
}
