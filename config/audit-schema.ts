export const auditShape = {};
