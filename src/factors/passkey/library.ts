export type Library = Awaited<ReturnType<typeof load>>;

let loaded: ReturnType<typeof load> | undefined;

export function loadLibrary(): Promise<Library> {
  loaded ??= load();
  return loaded;
}

async function load() {
  const [{ SettingsService, verifyRegistrationResponse }, helpers] = await Promise.all([
    import('@simplewebauthn/server'),
    import('@simplewebauthn/server/helpers'),
  ]);
  // The library's roots are global, and it fetches revocation lists for any path that reaches one.
  // So it holds none for the formats that we give it, and `trust.ts` judges paths.
  SettingsService.setRootCertificates({ identifier: 'apple', certificates: [] });
  return { ...helpers, verifyRegistrationResponse };
}
