package io.logquota.cli.cluster;

import com.google.common.base.Throwables;
import com.google.common.escape.Escaper;
import com.google.common.net.HostAndPort;
import com.google.common.net.PercentEscaper;
import io.logquota.cli.files.Failures;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.HttpURLConnection;
import java.net.URL;
import java.security.GeneralSecurityException;
import java.security.PrivilegedExceptionAction;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.security.UserGroupInformation;
import org.apache.hadoop.security.authentication.client.AuthenticatedURL;
import org.apache.hadoop.security.authentication.client.AuthenticationException;
import org.apache.hadoop.security.authentication.client.Authenticator;
import org.apache.hadoop.security.authentication.client.KerberosAuthenticator;
import org.apache.hadoop.security.authentication.client.PseudoAuthenticator;
import org.apache.hadoop.security.ssl.SSLFactory;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * Reaches NodeManagers' web servers, with Hadoop's HTTP authentication and TLS. Threads may ask
 * different nodes at once.
 */
public final class WebClient {
  /** For a part of a path or of a query. */
  static final Escaper ESCAPER = new PercentEscaper("-_.", false);

  final int timeoutMillis;

  private final Configuration site;
  private final @Nullable SSLFactory tls;
  private final Map<String, AuthenticatedURL.Token> tokens = new ConcurrentHashMap<>();

  public WebClient(Configuration site, int timeoutMillis) throws IOException {
    this.site = site;
    this.timeoutMillis = timeoutMillis;
    tls = YarnConfiguration.useHttps(site) ? new SSLFactory(SSLFactory.Mode.CLIENT, site) : null;
    try {
      if (tls != null) {
        tls.init();
      }
    } catch (GeneralSecurityException e) {
      throw new IOException("TLS cannot be set up: " + Failures.describe(e), e);
    }
  }

  /** Adds the usual port of a NodeManager's web server to a host that has none. */
  String withPort(String node) {
    String usual =
        tls != null
            ? site.getTrimmed(
                YarnConfiguration.NM_WEBAPP_HTTPS_ADDRESS,
                YarnConfiguration.DEFAULT_NM_WEBAPP_HTTPS_ADDRESS)
            : site.getTrimmed(
                YarnConfiguration.NM_WEBAPP_ADDRESS, YarnConfiguration.DEFAULT_NM_WEBAPP_ADDRESS);
    return HostAndPort.fromString(node)
        .withDefaultPort(HostAndPort.fromString(usual).getPort())
        .toString();
  }

  /**
   * Sends a request, and returns once the answer's status is there.
   *
   * @param node the host and port of its web server
   * @param redirects whether to follow one
   */
  HttpURLConnection get(String node, String path, String type, boolean redirects)
      throws IOException {
    URL url = new URL((tls == null ? "http://" : "https://") + node + path);
    UserGroupInformation user = UserGroupInformation.getCurrentUser();
    PrivilegedExceptionAction<HttpURLConnection> request =
        () -> {
          boolean known = tokens.containsKey(node);
          HttpURLConnection answer = send(node, url, type, redirects);
          if (known && isRefusal(answer.getResponseCode())) {
            // The node's cookie has expired, or the node has restarted with a new secret.
            answer.disconnect();
            tokens.remove(node);
            user.checkTGTAndReloginFromKeytab();
            return send(node, url, type, redirects);
          }
          return answer;
        };
    boolean answered = false;
    try {
      HttpURLConnection answer = user.doAs(request);
      answered = true;
      return answer;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    } finally {
      if (!answered) {
        tokens.remove(node);
      }
    }
  }

  private static boolean isRefusal(int status) {
    return status == HttpURLConnection.HTTP_UNAUTHORIZED
        || status == HttpURLConnection.HTTP_FORBIDDEN;
  }

  private HttpURLConnection send(String node, URL url, String type, boolean redirects)
      throws IOException {
    try {
      Authenticator authenticator =
          new AsUser(UserGroupInformation.getCurrentUser().getShortUserName());
      authenticator.setConnectionConfigurator(this::configure);
      HttpURLConnection connection =
          new AuthenticatedURL(authenticator, this::configure)
              .openConnection(
                  url, tokens.computeIfAbsent(node, any -> new AuthenticatedURL.Token()));
      connection.setInstanceFollowRedirects(redirects);
      connection.setRequestProperty("Accept", type);
      connection.getResponseCode();
      return connection;
    } catch (AuthenticationException e) {
      throw new IOException("authentication failed: " + Throwables.getRootCause(e).getMessage(), e);
    }
  }

  /**
   * Without Kerberos, Hadoop's own client gives the login name and not {@code HADOOP_USER_NAME}.
   */
  private static final class AsUser extends KerberosAuthenticator {
    private final String user;

    AsUser(String user) {
      this.user = user;
    }

    @Override
    protected Authenticator getFallBackAuthenticator() {
      return new PseudoAuthenticator() {
        @Override
        protected String getUserName() {
          return ESCAPER.escape(user);
        }
      };
    }
  }

  private HttpURLConnection configure(HttpURLConnection connection) throws IOException {
    connection.setConnectTimeout(timeoutMillis);
    connection.setReadTimeout(timeoutMillis);
    return tls == null ? connection : tls.configure(connection);
  }
}
