import { SEED } from '../import/files.ts';

const [ADMINISTRATOR, SUPPORT, AUDITOR] = ['administrator', 'support', 'auditor'];
const EVERY_ROLE = [ADMINISTRATOR, SUPPORT, AUDITOR];
const HELPDESK = [ADMINISTRATOR, SUPPORT];
const OVERSIGHT = [ADMINISTRATOR, AUDITOR];
const ALONE = [ADMINISTRATOR];

let made = 0;
const unique = (stem) => `${stem}-${++made}`;

const reason = 'Ticket 42';
const anApp = () => ({ client_id: unique('app'), redirect_uris: ['https://app.example/cb'] });
const aUser = async ({ server }) => ({ user: (await server.addUser({ totpSeed: SEED })).id });
const about = (fields) => async (scene) => ({ ...(await aUser(scene)), ...fields });

/** Makes something through the API, and gives the fields that name it. */
const after =
  (id, start, fields = {}) =>
  async (scene) => {
    const input = await start(scene);
    await scene.api.must(id, { ...input, ...fields });
    return input;
  };

const anAuditor = after('setUserRole', aUser, { role: AUDITOR });
const aClient = after('addClient', anApp);
const aClientId = async (scene) => ({ client_id: (await aClient(scene)).client_id });
const exception = { level: 'aal2', reason };
const reset = { kind: 'factor_reset', note: reason };

/** For each operation: the roles that may use it, and a way to get input that it accepts. */
export const EXAMPLES = {
  listUsers: [EVERY_ROLE],
  inviteUser: [HELPDESK, () => ({ email: `${unique('invited')}@example.com` })],
  showUser: [EVERY_ROLE, aUser],
  editUser: [HELPDESK, about({ name: 'Ada', username: '' })],
  suspendUser: [HELPDESK, about({ reason })],
  reinstateUser: [HELPDESK, after('suspendUser', aUser, { reason })],
  closeUser: [ALONE, about({ reason })],
  markCompromised: [
    HELPDESK,
    async (scene) => {
      const who = await aUser(scene);
      return { ...who, credential: (await scene.api.must('showUser', who)).credentials[0].id };
    },
  ],
  endUserSessions: [HELPDESK, aUser],
  endEveryonesSessions: [ALONE],

  setUserGroups: [ALONE, about({ groups: ['staff'] })],
  setUserRole: [ALONE, about({ role: SUPPORT })],
  issueEnrolmentLink: [ALONE, anAuditor],
  grantException: [ALONE, async (scene) => ({ ...(await anAuditor(scene)), ...exception })],
  listExceptions: [EVERY_ROLE],
  endException: [ALONE, after('grantException', anAuditor, exception)],

  saveGroup: [ALONE, () => ({ name: unique('group'), minimum_acr: 'aal2' })],
  listGroups: [EVERY_ROLE],
  removeGroup: [ALONE, after('saveGroup', () => ({ name: unique('group') }))],

  listClients: [EVERY_ROLE],
  addClient: [ALONE, anApp],
  showClient: [EVERY_ROLE, () => ({ client_id: 'wiki' })],
  replaceClient: [ALONE, aClient],
  rotateClientSecret: [ALONE, aClientId],
  removeClient: [ALONE, aClientId],

  openRequest: [HELPDESK, about(reset)],
  listRequests: [EVERY_ROLE],
  showRequest: [
    EVERY_ROLE,
    async (scene) => {
      const who = await aUser(scene);
      return { ...who, request: (await scene.api.must('openRequest', { ...who, ...reset })).id };
    },
  ],

  listSigningKeys: [OVERSIGHT],
  rotateSigningKeys: [ALONE],
  listApiKeys: [OVERSIGHT],
  listBreakGlass: [EVERY_ROLE],

  showOverview: [EVERY_ROLE],
  showDefence: [OVERSIGHT],
  listEvents: [OVERSIGHT],
  exportEvents: [OVERSIGHT],
  showChain: [OVERSIGHT],
};
